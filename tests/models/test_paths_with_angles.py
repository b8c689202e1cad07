"""Given paths between two panels, against a sum with steering vectors."""

import dataclasses
import pickle

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import io
from fastsoc.io import schema

TX = fs.Panel(2, 3, slants=np.radians([-45, 45]), pattern="38.901", orientation=(0.3, 0.2, 0.1))
RX = fs.Panel(1, 2, slants=(0, 1.0), polarisation_model=1, orientation=(2, 0, 0.4))
RATE = 1e6


def traced(links, polarised):
    """Of many links, the second has padding and the third is blocked."""
    random, shape = np.random.default_rng(1), (*links, 4)
    given = {
        "gains": random.normal(size=(*shape, 2)) @ [1, 1j],
        "delays": random.uniform(0, 5e-6, shape),
        "dopplers": random.uniform(-500, 500, shape),
        "departures": random.uniform(0, np.pi, (2, *shape)),
        "arrivals": random.uniform(0, np.pi, (2, *shape)),
    }
    if polarised:
        given["polarisation"] = random.normal(size=(*shape, 2, 2, 2)) @ [1, 1j]
    if links:
        given["gains"][1, 1] = given["gains"][2] = 0
        absent = given["gains"] == 0
        given["delays"][absent] = -1
        given["departures"][:, absent], given["arrivals"][:, absent] = np.nan, 999
    return given


def steered(given):
    """Return the gains (..., rx, tx, path)."""

    def response(panel, angles):
        zenith, azimuth = np.nan_to_num(angles)
        towards = [np.sin(zenith) * np.cos(azimuth), np.sin(zenith) * np.sin(azimuth)]
        phases = np.exp(2j * np.pi * np.stack([*towards, np.cos(zenith)], -1) @ panel.positions.T)
        fields = panel.field(zenith, azimuth).repeat(panel.rows * panel.columns, axis=-2)
        return phases[..., None] * fields

    matrices = given["gains"][..., None, None] * given.get("polarisation", np.diag([1, -1]))
    rx, tx = response(RX, given["arrivals"]), response(TX, given["departures"])
    return np.einsum("...pua,...pab,...psb->...usp", rx, matrices, tx)


@pytest.fixture(params=[((), False), ((3,), True)], ids=["one link", "polarised links"])
def models(request):
    given = traced(*request.param)
    plain = fs.Paths(steered(given), given["delays"], given["dopplers"], power=2)
    return fs.Paths(**given, tx=TX, rx=RX, power=2), plain


def test_gains_responses_filters_and_beams_are_those_of_the_steering_vectors(models):
    ours, plain = (model.realize(RATE, trials=2) for model in models)
    turns = np.exp(2j * np.pi * np.array(models[1].dopplers)[..., None] * np.arange(40) / RATE)
    naive = np.sqrt(2) * np.array(models[1].gains)[..., None] * turns[..., None, None, :, :]
    assert ours.axes == plain.axes
    np.testing.assert_allclose(ours.gains(40)[1], naive, atol=1e-4)
    x, beams = np.random.default_rng(2).normal(size=(12, 50)), np.fft.fft(np.eye(12))[:, :2] / 4
    for result in (
        lambda channel: channel.apply(x),
        lambda channel: channel.frequency_response([0, 1e5], at=[0, 999]),
        lambda channel: channel.beamform(tx=beams).gains(5),
    ):
        np.testing.assert_allclose(result(ours), result(plain), atol=3e-4)


def test_the_statistics_are_those_of_the_steering_vectors(models):
    ours, plain = models
    np.testing.assert_allclose(ours.reference.power, plain.reference.power, atol=1e-9)
    pairs = (0, 1), (3, 7), 1e-3
    np.testing.assert_allclose(ours.reference.ccf(*pairs), plain.reference.ccf(*pairs), atol=1e-9)
    np.testing.assert_allclose(
        ours.realize(RATE).statistics.power, plain.reference.power, atol=1e-9
    )


def test_they_are_saved_pickled_and_described_whole(models, tmp_path):
    model = models[0]
    assert pickle.loads(pickle.dumps(model)) == schema.build(schema.describe(model), "") == model
    assert hash(dataclasses.replace(model)) == hash(model)
    io.save_channel(tmp_path / "c.npz", channel := model.realize(RATE, seed=1))
    loaded = io.load_channel(tmp_path / "c.npz")
    assert loaded.model == model
    np.testing.assert_array_equal(loaded.gains(9), channel.gains(9))


def test_random_starts_are_those_of_the_steering_vectors():
    given = traced((), False) | {"delays": np.zeros(4)}
    ours = fs.Paths(**given, tx=TX, rx=RX)
    plain = fs.Paths(steered(given), given["delays"], given["dopplers"])
    gains = (
        fs.models.trial_starts.at_random_starts(each.realize(RATE, 1, trials=2), range(2)).gains(3)
        for each in (ours, plain)
    )
    np.testing.assert_allclose(*gains, atol=1e-4)


def test_error_rates_are_those_of_the_steering_vectors():
    given = traced((), False) | {"delays": np.zeros(4)}
    ours = fs.Paths(**given, rx=RX)
    plain = fs.Paths(ours.realize(RATE, dtype=complex).gains(1)[..., 0], [0] * 4, given["dopplers"])
    options = {"sample_rate": RATE, "seed": 1, "max_bits": 20_000, "symbols_per_trial": 200}
    rates = [fs.simulate_ber(each, [-10], **options).ber for each in (ours, plain)]
    assert rates[0] > 0 and rates[0] == pytest.approx(rates[1], rel=0.01)


@pytest.mark.sionna
def test_sionna_gets_the_same_paths(models):
    from fastsoc.adapters.sionna import SionnaChannel

    ours, plain = (SionnaChannel(model, seed=1)(2, 3, RATE) for model in models)
    for one, other in zip(ours, plain, strict=True):
        np.testing.assert_allclose(one.numpy(), other.numpy(), atol=1e-4 * abs(other.numpy()).max())


def test_free_space_keeps_a_waves_polarisation():
    """Two panels face each other, so parallel elements have opposite slants."""
    slants = np.radians([-45, 45])
    ends = {"tx": fs.Panel(slants=slants), "rx": fs.Panel(slants=slants, orientation=(np.pi, 0, 0))}
    model = fs.Paths([1], [0], departures=(np.pi / 2, 0), arrivals=(np.pi / 2, np.pi), **ends)
    np.testing.assert_allclose(model.reference.power[..., 0], [[0, 1], [1, 0]], atol=1e-12)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"departures": None}, "tx needs the paths' directions"),
        ({"tx": fs.ULA(2)}, "Panel"),
        ({"departures": ([90, 80], 0)}, "np.radians"),
        ({"departures": ([-0.2, 1], 0)}, "elevation"),
        ({"departures": (1, [0, np.nan])}, r"departures\[1\]\[1\] is nan"),
        ({"departures": ([1, 1, 1], 0)}, "does not fit"),
        ({"departures": 1.0}, "a pair"),
        ({"departures": (1j, 0)}, "departures"),
        ({"gains": np.ones((1, 2, 2))}, "hold the antennas already"),
        ({"polarisation": np.ones((2, 3))}, "does not fit"),
        ({"polarisation": [[0, 0], [0, 1]]}, "no path reaches"),
    ],
)
def test_bad_input(changes, words):
    given = {"gains": [1, 1j], "delays": [0, 1e-6], "tx": fs.Panel(1, 2), "departures": (1, [0, 1])}
    with pytest.raises((ValueError, TypeError), match=words):
        fs.Paths(**given | changes)


def test_azimuths_in_degrees_warn():
    with pytest.warns(UserWarning, match="np.radians"):
        fs.Paths([1], [0], departures=(np.pi / 2, [120]))
