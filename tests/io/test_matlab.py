"""What MATLAB and Octave save beside a signal, in files that are built here."""

import io
import struct
import warnings
import zlib

import numpy as np
import pytest
import scipy

import fastsoc as fs
from fastsoc.io import open_recording
from tests.naive import noise

X = noise(1, 1, 400)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.mat"


def element(code, data):
    return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)


def matrix(kind, name, *parts, shape=(1, 1)):
    lengths = element(5, struct.pack("<2i", *shape)) if shape else b""
    flags = element(6, struct.pack("<II", kind, 0))
    return element(14, flags + lengths + element(1, name) + b"".join(parts))


def an_object(name, kind):
    """An object has no shape, and only points into the hidden workspace."""
    pointer = matrix(13, b"", element(6, bytes(24)), shape=(6, 1))
    return matrix(17, name, element(1, b"MCOS"), element(1, kind), pointer, shape=None)


def a_struct(name, **fields):
    names = b"".join(each.encode().ljust(8, b"\0") for each in fields)
    return matrix(2, name, element(5, struct.pack("<i", 8)), element(1, names), *fields.values())


WORKSPACE = matrix(9, b"", element(2, bytes(968)), shape=(1, 968))


def version_5(path, content, *others, compressed=False):
    scipy.io.savemat(file := io.BytesIO(), content, do_compression=compressed)
    if compressed:
        others = [struct.pack("<II", 15, len(each)) + each for each in map(zlib.compress, others)]
    path.write_bytes(file.getvalue()[:128] + b"".join(others) + file.getvalue()[128:])


def version_7_3(path, content):
    h5py = pytest.importorskip("h5py")

    def save(group, content):
        for name, value in content.items():
            if isinstance(value, dict):
                save(group.create_group(name), value)
                kind = "struct"
            else:
                value = np.atleast_2d(value).T.copy()
                part = value.real.dtype.name
                kind = {"float64": "double", "float32": "single", "bool": "logical"}.get(part, part)
                if value.dtype.kind == "c":
                    value = value.view([("real", part), ("imag", part)])
                group[name] = value.astype("u1") if kind == "logical" else value
            group[name].attrs["MATLAB_class"] = np.bytes_(kind)

    with h5py.File(path, "w", userblock_size=512) as file:
        save(file, content)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM")  # as MATLAB 7.4 does
    return h5py


@pytest.mark.parametrize("compressed", [False, True])
def test_function_handles_and_their_workspace_are_no_signal(path, compressed):
    inside = a_struct(b"", captured=matrix(6, b"", element(9, bytes(80)), shape=(1, 10)))
    handles = matrix(16, b"f", inside), a_struct(b"s", g=matrix(16, b"", inside)), WORKSPACE
    version_5(path, {}, *handles, compressed=compressed)
    with pytest.raises(ValueError, match="holds no array of numbers"):
        open_recording(path)


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("variable", [None, "x"])
def test_objects_beside_the_signal(path, compressed, variable):
    objects = [an_object(b"a_" + kind, kind) for kind in (b"string", b"table", b"datetime")]
    rate = matrix(6, b"", element(2, b"\x64"))
    about = a_struct(b"about", when=an_object(b"", b"datetime"), none=element(14, b""), fs=rate)
    version_5(path, {"x": X}, *objects, about, WORKSPACE, compressed=compressed)
    recording = open_recording(path, variable=variable)
    assert np.array_equal(recording.read(), X) and recording.sample_rate == 100


def test_objects_beside_the_signal_in_version_7_3(path):
    inside = {"captured": np.ones(500)}
    h5py = version_7_3(path, {"x": X, "f": inside, "#refs#": inside, "t": np.ones(6, "u4")})
    with h5py.File(path, "r+") as file:
        file["f"].attrs["MATLAB_class"] = np.bytes_("function_handle")
        file["t"].attrs["MATLAB_class"] = np.bytes_("table")
        file.create_dataset("structs/field", (3, 1), h5py.ref_dtype)
    assert np.array_equal(open_recording(path).read(), X)


def test_doubles_that_are_stored_as_bytes_are_doubles(path):
    version_5(path, {}, matrix(6, b"x", element(2, bytes(range(9))), shape=(1, 9)))
    x = open_recording(path).read()
    assert x.dtype == np.float64 and np.array_equal(x, [range(9)])


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
def test_each_class_as_scipy_writes_it(path, dtype, options):
    x = 20 * noise(1, 3, 7)
    x = (x if dtype[0] == "c" else x.real).astype(dtype)
    scipy.io.savemat(path, {"x": x, "note": "text"}, **options)
    assert np.array_equal(open_recording(path).read(), x)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_file_that_is_cut_short(path, compressed):
    version_5(path, {"x": X}, compressed=compressed)
    whole = path.read_bytes()
    for size in (0, 100, 131, 150, 3000, len(whole) - 1):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match="truncated or damaged"):
            open_recording(path)


@pytest.mark.parametrize(
    ("content", "outcome"),
    [
        ({"x": X, "bits": np.ones(30, "i1")}, "'x' is read"),
        ({"x": X, "setup": {"band": [1.0, 2.0]}}, "'x' is read"),
        ({"s": {"x": X, "valid": np.ones(400, bool)}, "mask": np.ones(9, bool)}, None),
        ({"x": X, "iq": np.ones((30, 2), "i2")}, "name the signal"),
        ({"x": X, "t": np.ones(400)}, "name the signal"),
    ],
)
def test_versions_5_and_7_3_choose_alike(path, content, outcome):
    messages = []
    for save in (version_5, version_7_3):
        save(path, content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", fs.FadingWarning)
            try:
                assert np.array_equal(open_recording(path).read(), X)
                messages.append("".join(str(each.message) for each in caught))
            except ValueError as error:
                messages.append(str(error))
    assert messages[0] == messages[1]
    assert outcome in messages[0] if outcome else not messages[0]


@pytest.mark.parametrize(
    "start",
    [
        b"# Created by Octave 8.4.0\n# name: x\n# type: matrix\n",
        b"# name: x\n# type: complex matrix\n",
        b"Octave-1-L\0\1\0\0\0x",
        b" 1.00000000e+00 -2.50000000e-01\n" * 20,
    ],
)
def test_octaves_formats_get_the_advice(path, start):
    path.write_bytes(start)
    with pytest.raises(ValueError, match="save -v7"):
        open_recording(path)
