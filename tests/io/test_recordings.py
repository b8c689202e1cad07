"""Recordings as other tools write them: each is read right, or refused with the cause."""

import hashlib
import json
import tarfile

import numpy as np
import pytest
import scipy.io

import fastsoc as fs
from fastsoc.io import open_recording, write_recording
from tests.naive import noise

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

X = noise(1, 50) / 8
PARTS = np.arange(-100, 100).reshape(-1, 2)
WHOLE = PARTS @ [1, 1j]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(name, **options):
    return np.concatenate(list(open_recording(name, **options).blocks(7)), axis=-1)


def sigmf(data, datatype="cf64_le", name="x", captures=(), annotations=(), **fields):
    def core(entry):
        return {key if ":" in key else f"core:{key}": value for key, value in entry.items()}

    header = core({"datatype": datatype, "version": "1.2.0"} | fields)
    lists = {"captures": [*map(core, captures)], "annotations": [*map(core, annotations)]}
    with open(f"{name}.sigmf-meta", "w") as file:
        json.dump({"global": header} | lists, file)
    with open(fields.get("dataset", f"{name}.sigmf-data"), "wb") as file:
        file.write(data)
    return f"{name}.sigmf-meta"


@pytest.mark.parametrize("offset", [0, 1000])
def test_sigmf_headers_and_trailers_are_left_out_and_doubles_stay(offset):
    data = b"head" + X[:20].tobytes() + b"second" + X[20:].tobytes() + b"end"
    captures = [{"sample_start": offset + at, "header_bytes": n} for at, n in ((0, 4), (20, 6))]
    fields = {"dataset": "x.dat", "trailing_bytes": 3, "offset": offset}
    name = sigmf(data, captures=captures, sha512=hashlib.sha512(data).hexdigest().upper(), **fields)
    assert np.array_equal(read(name), [X])


@pytest.mark.parametrize(
    ("datatype", "part", "scale", "zero"),
    [("ci16_be", ">i2", 2**15, 0), ("cu8", "u1", 128, 128), ("ci32_le", "<i4", 2**31, 0)],
)
def test_sigmf_integers(datatype, part, scale, zero):
    name = sigmf((PARTS + zero).astype(part).tobytes(), datatype, num_channels=2)
    assert np.array_equal(read(name), WHOLE.reshape(-1, 2).T / scale)


def test_sigmf_archives():
    sigmf(X.tobytes(), annotations=[{"sample_start": 0, "sample_count": 5}])
    sigmf((2 * X).tobytes(), name="y")
    for archive, names in (("one.sigmf", "x"), ("two.sigmf", "xy")):
        with tarfile.open(archive, "w") as tar:
            tar.add("x.sigmf-data", "a/._x.sigmf-meta")
            for member in (f"{each}.sigmf-{kind}" for each in names for kind in ("data", "meta")):
                tar.add(member, f"a/{member}")
    assert np.array_equal(read("one.sigmf"), [X])
    assert np.array_equal(read("two.sigmf", variable="y"), [2 * X])
    with pytest.raises(ValueError, match=r"holds the recordings 'a/x', 'a/y'; name one"):
        read("two.sigmf")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"extensions": [{"name": "odd", "optional": False}]}, "requires the extension 'odd'"),
        ({"sha512": "0" * 128}, "do not match core:sha512"),
        ({"trailing_bytes": 3}, "truncated"),
        ({"annotations": [{"sample_start": 40, "sample_count": 11}]}, "truncated"),
        ({"captures": [{"sample_start": 9}, {"sample_start": 0}]}, "not in the order"),
        ({"version": "2.0.0"}, "only version 1"),
    ],
)
def test_sigmf_that_cannot_be_trusted(fields, message):
    with pytest.raises(ValueError, match=message):
        read(sigmf(X.tobytes(), **fields))


@pytest.mark.filterwarnings("ignore:Found undeclared")
def test_what_sigmf_says_of_a_signal_carries_over():
    reference = pytest.importorskip("sigmf")
    extension = {"name": "signal", "version": "1.0.0", "optional": True}
    place = {"type": "Point", "coordinates": [1.0, 2.0]}
    fields = {"author": "A", "license": "https://example.org/l", "geolocation": place}
    marks = [{"sample_start": 3, "sample_count": 4, "signal:detail": {}}]
    name = sigmf(X.tobytes(), annotations=marks, extensions=[extension], sample_rate=8, **fields)
    recording = open_recording(name)
    write_recording("y.sigmf-meta", recording.blocks(9), like=recording)
    file = reference.sigmffile.fromfile("y.sigmf-meta")
    file.validate()
    assert all(file.get_global_field(f"core:{key}") == value for key, value in fields.items())
    assert extension in file.get_global_field("core:extensions")
    assert "signal:detail" in file.get_annotations()[0]
    assert open_recording("y.sigmf-meta").sample_rate == 8
    assert np.array_equal(read("y.sigmf-meta"), [X])


def test_a_mat_file_is_never_guessed_at():
    scipy.io.savemat("a.mat", {"iq": PARTS.astype(np.int16), "gain": [1.0, 2.0]})
    with pytest.raises(ValueError, match=r"holds the arrays 'iq'.*'gain'.*--variable"):
        read("a.mat")
    with pytest.warns(fs.FadingWarning, match="taken as I and Q"):
        assert np.array_equal(read("a.mat", variable="iq"), [WHOLE])
    scipy.io.savemat("b.mat", {"capture": {"iq": X[:, None], "Fs": 2e6, "note": "text"}})
    assert open_recording("b.mat").sample_rate == 2e6 and np.array_equal(read("b.mat"), [X])
    scipy.io.savemat("c.mat", {"I": X.real, "Q": X.imag, "fs": 2, "XDelta": 0.25})
    with pytest.raises(ValueError, match="contradict"):
        read("c.mat", variable="I,Q")
    scipy.io.savemat("c.mat", {"I": X.real, "Q": X.imag})
    assert np.array_equal(read("c.mat", variable="I,Q"), [X])


def test_complex_integers_in_a_mat_file_of_version_7_3():
    h5py = pytest.importorskip("h5py")
    with h5py.File("a.mat", "w", userblock_size=512) as file:
        values = PARTS.astype("<i2").view([("real", "<i2"), ("imag", "<i2")]).T
        for name, value, kind in (("s/iq", values, "int16"), ("s/fs", [[5.0]], "double")):
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_(kind)
    with open("a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert np.array_equal(read("a.mat"), [WHOLE]) and open_recording("a.mat").sample_rate == 5


@pytest.mark.parametrize(("ending", "part", "zero"), [("cs8", "i1", 0), ("cu8", "u1", 127.5)])
def test_the_bytes_of_hackrf_and_rtl_sdr(ending, part, zero):
    stored = (PARTS + round(zero)).astype(part)
    stored.tofile(f"a.{ending}")
    x = read(f"a.{ending}")
    np.testing.assert_allclose(x[0], (stored - zero) @ [1, 1j] / 128, 1 / 250)
    assert write_recording(f"b.{ending}", x) == 0
    assert np.array_equal(np.fromfile(f"b.{ending}", part), stored.ravel())
    with pytest.raises(ValueError, match="saturate"):
        write_recording(f"c.{ending}", [0, 2 - 3j])
    assert write_recording(f"c.{ending}", [0, 2 - 3j], saturate=True) == 2
    assert np.fromfile(f"c.{ending}", part)[2:].tolist() == [np.iinfo(part).max, np.iinfo(part).min]


@pytest.mark.parametrize("ending", ["npy", "mat", "sigmf-meta", "cf32", "cf64", "wav"])
def test_blocks_come_back_as_they_were_written(ending):
    pytest.importorskip("soundfile") if ending == "wav" else None
    x = X.astype(np.complex64)
    write_recording(f"a.{ending}", iter([x[:9], x[9:]]), 8000)
    assert np.array_equal(read(f"a.{ending}"), [x])
    with pytest.raises(FileExistsError):
        write_recording(f"a.{ending}", x, 8000)


def test_a_header_of_another_format_is_refused():
    np.save("a.npy", X)
    scipy.io.savemat("a.mat", {"x": X})
    for name, form in (("a.npy", "cf32"), ("a.npy", "mat"), ("a.mat", "cu8"), ("a.mat", "npy")):
        with pytest.raises(ValueError, match=f"is a {name[1:]} file, not"):
            read(name, format=form)


def test_a_short_capture_beside_a_long_table_is_not_passed_over():
    scipy.io.savemat("a.mat", {"iq": np.ones((100, 2), np.int16), "table": np.ones(4096)})
    with pytest.raises(ValueError, match="name the signal"):
        read("a.mat")
    scipy.io.savemat("a.mat", {"bits": np.ones(100, np.int8), "x": np.ones(4096, complex)})
    with pytest.warns(fs.FadingWarning, match="'x' is read"):
        assert read("a.mat").shape == (1, 4096)


def test_a_struct_gives_the_carrier_without_being_named():
    scipy.io.savemat("a.mat", {"s": {"iq": X, "fs": 1e6, "fc": 2.4e9}})
    assert open_recording("a.mat").metadata["captures"][0]["core:frequency"] == 2.4e9


@pytest.mark.parametrize(
    ("name", "signal", "message"),
    [
        ("a.cf32", np.ones((1000, 2)), r"1,000 channels are written; pass x\[:, 0\] \+ 1j"),
        ("a.sigmf-meta", np.ones((1000, 1), complex), r"channels are written; pass x\.T"),
        ("a.wav", np.array([0, -32768], np.int16), "divide 16-bit samples"),
    ],
)
def test_writing_what_was_likely_meant_otherwise_warns(name, signal, message):
    with pytest.warns(fs.FadingWarning, match=message):
        write_recording(name, signal, 8000)


def test_an_array_of_unsigned_integers_warns_of_its_offset():
    np.save("a.npy", np.full(10, 128, np.uint8))
    with pytest.warns(fs.FadingWarning, match="subtract that first"):
        read("a.npy")
