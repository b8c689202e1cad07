import json

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.io import load_channel, save_channel
from tests.scenes import MODELS


@pytest.mark.parametrize("trials", [None, 2])
@pytest.mark.parametrize("name", MODELS)
def test_a_saved_channel_gives_the_same_bits(name, trials, tmp_path):
    channel = MODELS[name].realize(1e4, seed=1, trials=trials)
    save_channel(tmp_path / "a.npz", channel)
    loaded = load_channel(tmp_path / "a.npz")
    assert (loaded.model, loaded.seed, loaded.axes) == (channel.model, 1, channel.axes)
    assert np.array_equal(loaded.gains(300, 10**9), channel.gains(300, 10**9))
    assert np.array_equal(loaded.impulse_response(5), channel.impulse_response(5))
    assert np.array_equal(loaded.statistics.acf(1e-3), channel.statistics.acf(1e-3))
    with np.load(tmp_path / "a.npz", allow_pickle=False) as archive:
        assert all(array.dtype.kind in "iufc" for array in archive.values())


def test_own_cisoids_are_saved_and_a_file_is_kept(tmp_path):
    cisoids = fs.Cisoids(np.ones((2, 3, 2)), [0.1, -0.2])
    channel = fs.Channel(cisoids, sample_rate=5, dtype=np.complex128)
    save_channel(tmp_path / "a", channel)
    assert np.array_equal(load_channel(tmp_path / "a").gains(9), channel.gains(9))
    with pytest.raises(FileExistsError):
        save_channel(tmp_path / "a", channel)


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"version": 4}, {}, "newer"),
        ({"format": "other"}, {}, "not a fastsoc channel"),
        ({"shape": [3]}, {}, "damaged"),
        ({"shape": [10**12]}, {}, "GiB"),
        ({"bandwidth": 1e-9}, {}, "damaged"),
        ({"delays_s": [1e6]}, {}, "damaged"),
        ({}, {"0/diffuse/weights": np.array([np.nan])}, "damaged"),
        ({}, {"0/diffuse/weights": np.array([{}], object)}, "damaged"),
    ],
)
def test_a_changed_file_is_refused(header, arrays, message, tmp_path):
    path = tmp_path / "a.npz"
    save_channel(path, MODELS["rayleigh"].realize(1e4, seed=1))
    with np.load(path) as archive:
        content = dict(archive)
    text = json.dumps(json.loads(content["header"].tobytes()) | header)
    np.savez(path, **content | arrays | {"header": np.frombuffer(text.encode(), np.uint8)})
    with pytest.raises(ValueError, match=f"a.npz: .*{message}"):
        load_channel(path)


def test_a_truncated_file_is_refused(tmp_path):
    path = tmp_path / "a.npz"
    save_channel(path, MODELS["rayleigh"].realize(1e4, seed=1))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="damaged"):
        load_channel(path)
