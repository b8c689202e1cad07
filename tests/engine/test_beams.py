"""Beams are the weighted sums of the elements' channel, and are a channel like any other."""

import pickle

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.engine.evaluator import evaluator_of
from tests.naive import DTYPES, TOLERANCE, direct_sum, noise
from tests.scenes import MODELS, PATHS

TRACED = fs.Paths(noise(1, 2, 2, 3, 4) / 2, [[0, 1e-4, 3e-4, 4e-4], [2.5e-4, 0, 1e-4, 7e-4]], 30.0)
SCENES = MODELS | {"paths": PATHS, "traced": TRACED}
SCENES["downlink"] = fs.CDL(
    "CDL-A", 9.0, delay_spread=1e-4, base=fs.Panel(2, 3, slants=[0, 1], panels=(2, 1))
)
SCENES = {name: model for name, model in SCENES.items() if "tx" in model.realize(1e4).axes}


def weights_for(channel, end, ports, own):
    """Draw weights of norm about 1: the same everywhere, or each trial's and link's `own`."""
    elements = channel.shape[channel.axes.index(end)]
    return noise(ports, *evaluator_of(channel).batch * own, elements, ports) / np.sqrt(elements)


def weighed(channel, values, tx, rx):
    """Apply rx^H h tx to anything that has the channel's axes up to tx."""
    batch = evaluator_of(channel).batch
    flat = values.reshape(*values.shape[: len(batch) + 2], -1)
    flat = flat if tx is None else np.einsum("...rtk,...tq->...rqk", flat, tx)
    flat = flat if rx is None else np.einsum("...rp,...rqk->...pqk", rx.conj(), flat)
    return flat.reshape(*flat.shape[:-1], *values.shape[len(batch) + 2 :])


@pytest.mark.parametrize(("ends", "own"), [("tx", False), ("rx", True), ("tx rx", True)])
@pytest.mark.parametrize("name", SCENES)
def test_every_model_with_antennas(name, ends, own, tmp_path):
    channel = SCENES[name].realize(1e4, seed=3, trials=2, dtype=np.complex128)
    tx, rx = (
        weights_for(channel, end, n, own) if end in ends else None
        for end, n in (("tx", 3), ("rx", 2))
    )
    beams = channel.beamform(tx=tx, rx=rx)
    gains, scale = beams.gains(70, 1000), 10 * TOLERANCE[np.complex128]
    np.testing.assert_allclose(gains, weighed(channel, channel.gains(70, 1000), tx, rx), 0, scale)
    np.testing.assert_allclose(gains, direct_sum(beams.cisoids, 1000, 70), 0, scale)
    hertz = 20.0 * np.arange(64)
    response = weighed(channel, channel.frequency_response(hertz, [0, 3]), tx, rx)
    np.testing.assert_allclose(beams.frequency_response(hertz, [0, 3]), response, 0, scale)

    x = noise(2, beams.shape[beams.axes.index("tx")], 200)
    y = channel.apply(x if tx is None else tx @ x)
    np.testing.assert_allclose(
        beams.apply(x), y if rx is None else rx.conj().swapaxes(-1, -2) @ y, 0, scale
    )

    fs.io.save_channel(tmp_path / "beams.npz", beams)
    for copy in (fs.io.load_channel(tmp_path / "beams.npz"), pickle.loads(pickle.dumps(beams))):
        assert np.array_equal(copy.gains(70, 1000), gains) and copy.model is None
    assert np.array_equal(beams.trial(1).gains(70, 1000), gains[1])


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", ["downlink", "delay line", "one ring"])
def test_streams_trials_and_beams_of_beams(name, dtype):
    channel = SCENES[name].realize(1e6, seed=3, trials=5, dtype=dtype)
    first, second = weights_for(channel, "tx", 3, False), noise(4, 3, 2) / 2
    beams, x = channel.beamform(first), noise(5, 3, 3000)
    alone = SCENES[name].realize(1e6, seed=3, trials=range(4, 5), dtype=dtype).beamform(first)
    assert np.array_equal(alone.gains(50)[0], beams.gains(50)[4])
    stream = beams.stream()
    blocks = [*map(stream.apply, np.split(x, [1, 700], axis=1)), stream.flush()]
    assert np.array_equal(np.concatenate(blocks, axis=-1)[..., stream.latency :], beams.apply(x))
    twice, once = beams.beamform(second), channel.beamform(first @ second)
    assert np.abs(twice.gains(50) - once.gains(50)).max() < 2 * TOLERANCE[dtype]


@pytest.mark.parametrize("correlation", [None, "high"])
def test_the_power_of_a_beam_follows_from_the_correlation(correlation):
    model, weights = fs.Rayleigh(90.0, antennas=(1, 4), correlation=correlation), noise(6, 4)
    matrix = [[model.reference.ccf((0, s), (0, t)) for t in range(4)] for s in range(4)]
    power = model.realize(1e4, seed=1).beamform(weights).statistics.power
    assert power.item() == pytest.approx((weights.conj() @ matrix @ weights).real)


def test_a_large_array_leaves_only_the_ports_cisoids():
    model = fs.CDL("CDL-C", 300.0, delay_spread=3e-7, base=fs.Panel(16, 16))
    realization = evaluator_of(model.realize(1e6, seed=1).beamform(noise(1, 256, 4))).realization
    assert realization.drawn_grid == (1, 1, 1, 4, 24) and realization.beams is None


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (np.ones((2, 4)), r"shape \(2, 4\).*\(4, ports\) or \(3, 4, ports\).*transpose"),
        (np.ones((2, 4, 1)), r"\(3, 4, ports\)"),
        (np.ones((4, 0)), "1 to 4,096 ports"),
        ([1, np.nan, 1, 1], "tx must be finite"),
        ([1, np.inf, 1, 1], "tx must be finite"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        fs.Rayleigh(9.0, antennas=(1, 4), links=3).realize(1e3).beamform(tx=weights)


def test_a_channel_without_antennas_is_refused():
    with pytest.raises(ValueError, match="no antennas"):
        fs.Rayleigh(9.0).realize(1e3).beamform(tx=[1])
