"""SigMF as recorders write it, and our output against the reference package."""

import json
import shutil
import tarfile
from pathlib import Path

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.io import open_recording, write_recording
from tests.naive import noise

X = noise(1, 1, 50).astype(np.complex64)
START, INDEX = "core:sample_start", "core:global_index"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def recorded(header=(), captures=(), annotations=(), tail=b""):
    header = {"core:datatype": "cf32_le", "core:sample_rate": 96e3, **dict(header)}
    content = {"global": header, "captures": captures, "annotations": annotations}
    Path("x.sigmf-meta").write_text(json.dumps(content))
    Path("x.sigmf-data").write_bytes(X.tobytes() + tail)
    return open_recording("x.sigmf-meta")


def test_an_omitted_global_index_is_the_sample_start():
    with pytest.warns(fs.FadingWarning, match="500 samples missing"):
        recorded(captures=[{START: 0}, {START: 20, INDEX: 520}])
    assert recorded(captures=[{}, {START: 20, INDEX: 20}, {START: 30}]).samples == 50


def test_metadata_only_counts_only_without_samples():
    assert np.array_equal(recorded({"core:metadata_only": True}).read(), X)
    for name, parts in (("whole", ("meta", "data")), ("bare", ("meta",))):
        with tarfile.open(f"{name}.sigmf", "w") as tar:
            for part in parts:
                tar.add(f"x.sigmf-{part}")
    assert np.array_equal(open_recording("whole.sigmf").read(), X)
    Path("x.sigmf-data").unlink()
    for name in ("x.sigmf-meta", "bare.sigmf"):
        with pytest.raises(ValueError, match=r"no samples \(core:metadata_only"):
            open_recording(name)


def test_a_partial_last_sample_is_dropped():
    with pytest.warns(fs.FadingWarning, match="only 3 of 8 bytes"):
        assert np.array_equal(recorded(tail=b"abc").read(), X)


def test_sdrangel_may_change_its_rate():
    with pytest.warns(fs.FadingWarning, match="sdrangel:sample_rate"):
        recorded(captures=[{}, {START: 20, "sdrangel:sample_rate": 48000}])


@pytest.mark.filterwarnings("error:Found undeclared")
@pytest.mark.parametrize("extensions", [[], [{"name": "sdrangel", "url": ""}], {"a": "optional"}])
def test_the_output_is_valid_where_the_input_was_not(extensions):
    validate = pytest.importorskip("sigmf.validate").validate
    header = {"core:version": "0.0.2", "core:extensions": extensions, "core:author": None}
    captures = [{"core:frequency": 433e6, "sdrangel:sample_rate": 96000}, {START: 20}]
    like = recorded(header, captures, [{START: 9}, {"core:sample_count": 4}])
    write_recording("y.sigmf-meta", like.read(), like=like)
    validate(content := json.loads(Path("y.sigmf-meta").read_text()))
    assert content["captures"] == [{START: 0} | captures[0], captures[1]]
    assert content["annotations"] == [{START: 0, "core:sample_count": 4}, {START: 9}]


@pytest.mark.parametrize("kind", ["tar", "gztar", "zip"])
def test_a_named_format_finds_an_archive_with_any_ending(kind, tmp_path):
    (folder := tmp_path / "capture").mkdir()
    fs.io.write_recording(folder / "x.sigmf-meta", np.ones(9, np.complex64), sample_rate=1e3)
    archive = shutil.make_archive(str(tmp_path / "packed"), kind, tmp_path, "capture")
    assert fs.io.open_recording(archive, format="sigmf", variable="x").samples == 9
