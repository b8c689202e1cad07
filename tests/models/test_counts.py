"""The default count serves any array, and a count that does not serve is named."""

import dataclasses
import re
import warnings

import numpy as np
import pytest
from scipy.special import j0

import fastsoc as fs
from fastsoc.design.names import METHODS
from tests.naive import noise

CLUSTER = fs.Laplacian(0.3, 0.2)


def far_apart(channel, count):
    """Take gains so far apart in time that their phases are independent: (any, rx, tx)."""
    at = np.random.default_rng(1).integers(0, 10**15, count)
    h = np.moveaxis(channel.frequency_response(0.0, at)[..., 0], -1, 0)
    return h.reshape(-1, *channel.shape[-2:]).astype(complex)


def capacity(h):
    gram = np.eye(h.shape[-2]) + 100 / h.shape[-1] * h @ h.conj().swapaxes(-1, -2)
    return np.linalg.slogdet(gram)[1] / np.log(2)


def steered(array, scattering, squeeze=1.0):
    """Return the array's response to 1,024 even angles, and the amplitude from each."""
    angles = np.linspace(-np.pi, np.pi, 1024, endpoint=False)
    powers, y = scattering.pdf(angles), squeeze * np.array(array.positions)[:, 1]
    return np.exp(2j * np.pi * np.outer(y, np.sin(angles))), np.sqrt(powers / powers.sum())


def root(array, scattering):
    waves, gains = steered(array, scattering)
    values, vectors = np.linalg.eigh((waves * gains**2) @ waves.conj().T)
    return vectors * np.sqrt(np.maximum(values, 0))


@pytest.mark.parametrize(
    ("size", "scattering"), [(5, CLUSTER), (16, fs.Isotropic()), (16, CLUSTER), (64, CLUSTER)]
)
@pytest.mark.parametrize("kind", ["one ring", "two rings", "mobile"])
@pytest.mark.long
def test_capacity_is_the_gaussian_processes(kind, size, scattering):
    array, draws, trials = fs.ULA(size), 8000 // size, max(1, 400 // size**2)
    if kind == "two rings":  # whose averages need trials
        trials = max(trials, 128 // size)
    if kind == "one ring":
        wide = fs.ULA(size, spacing=4)
        model = fs.OneRing(91.0, tx=wide, rx=array, scattering=scattering)
        rx, gains = steered(array, scattering)
        tx, _ = steered(wide, scattering, model.max_departure_angle)
        gaussian = np.array([(rx * gains * each) @ tx.T for each in noise(2, draws, 1024)])
    else:
        rings = {"tx": array, "rx": array, "tx_scattering": scattering, "rx_scattering": scattering}
        model = (
            fs.TwoRing(91.0, **rings) if kind == "two rings" else fs.MobileToMobile(50, 40, **rings)
        )
        side = root(array, scattering)
        gaussian = side @ noise(2, draws, size, size) @ side.T
    ours = capacity(far_apart(model.realize(1e3, seed=1, trials=trials), draws // trials))
    theirs = capacity(gaussian)
    error = np.hypot(*(each.std() / np.sqrt(each.size) for each in (ours, theirs)))
    assert error < 0.005 * theirs.mean()
    assert abs(ours.mean() - theirs.mean()) < max(0.01 * theirs.mean(), 3 * error)


def mrc_ber(h, snr):
    """Return BPSK's error rate over the phases of the waves h (antennas, N), and its error.

    Deep fades are too rare to meet, so this averages over the noise instead: at each point of
    Craig's integral, E{exp(-s |h|^2)} = E{prod J0(2 sqrt(s) |z^H wave|)} for Gaussian z. It draws
    z from the density that a Gaussian channel would make of the product.
    """
    values, vectors = np.linalg.eigh(h @ h.conj().T)
    angles, total = (np.arange(6) + 0.5) * np.pi / 12, 0.0
    for s in snr / np.sin(angles) ** 2:
        z = noise(3, 150, len(h)) / np.sqrt(1 + s * values)
        sizes = 2 * np.sqrt(s) * np.abs(z @ vectors.conj().T @ h)
        ratio = np.prod(j0(sizes) * np.exp(sizes**2 / 4), axis=1)
        total = total + ratio / np.prod(1 + s * values) / 12
    return total.mean(), total.std() / np.sqrt(total.size)


@pytest.mark.parametrize("size", [5, 16, 64])
@pytest.mark.parametrize("scattering", [fs.Isotropic(), fs.VonMises(0.5, 5)])
def test_the_error_rate_of_many_combined_antennas(size, scattering):
    array, total_db = fs.ULA(size), 12
    side, branch_db = root(array, scattering), total_db - 10 * np.log10(size)
    ideal = fs.theory.fading_ber(branch_db, "bpsk", correlation=side @ side.conj().T)
    for model in (
        fs.OneRing(91.0, tx=fs.ULA(1), rx=array, scattering=scattering),
        fs.MobileToMobile(50.0, 40.0, rx=array, rx_scattering=scattering),
    ):
        ber, error = mrc_ber(model.realize(1e3, 1).cisoids.weights[:, 0], 10 ** (branch_db / 10))
        assert error < 0.01 * ideal and abs(ber / ideal - 1) < 0.1


def test_that_error_rate_was_half_with_63_cisoids():
    model = fs.OneRing(91.0, tx=fs.ULA(1), rx=fs.ULA(16), num_cisoids=63)
    with pytest.warns(fs.FadingWarning, match="too few for an array with 16.*num_cisoids=640"):
        weights = model.realize(1e3, 1).cisoids.weights[:, 0]
    assert mrc_ber(weights, 10**1.2 / 16)[0] == pytest.approx(1.6e-6, rel=0.15)


@pytest.mark.parametrize("tx", [fs.ULA(4, spacing=50), fs.ULA(8)], ids=["small", "seen as small"])
def test_small_scenes_keep_their_count(tx):
    assert fs.OneRing(91.0, tx=tx, rx=fs.ULA(4, 3)).realize(1e3, 1).cisoids.shape[-1] == 63


def test_the_count_grows_with_the_aperture():
    counts = [
        fs.OneRing(91.0, tx=fs.ULA(1), rx=fs.ULA(5, spacing)).realize(1e3, 1).cisoids.shape[-1]
        for spacing in (0.5, 10)
    ]
    assert 63 < counts[0] < counts[1]


def messages(model):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.realize(1e3, seed=1)
    assert all(each.category is fs.FadingWarning and each.filename == __file__ for each in caught)
    return [str(each.message) for each in caught]


ARRAYS = {"tx": fs.ULA(4), "rx": fs.ULA(4)}
LARGE = {"tx": fs.ULA(16), "rx": fs.ULA(16)}


@pytest.mark.parametrize(
    "model",
    [
        fs.OneRing(91.0, num_cisoids=3, **ARRAYS),
        fs.OneRing(91.0, num_cisoids=15, **LARGE),
        fs.TwoRing(91.0, num_cisoids=(3, 63), **ARRAYS),
        fs.TwoRing(91.0, num_cisoids=(31, 63), **LARGE),
        fs.MobileToMobile(50.0, 40.0, num_cisoids=(3, 3), **LARGE),
        fs.MobileToMobile(50.0, 40.0, num_cisoids=(10, 10), method="stochastic", **LARGE),
        fs.Rayleigh(91.0, scattering=fs.Laplacian(0, 0.3), method="gmea", num_cisoids=20),
        fs.OneRing(91.0, tx=fs.ULA(1), rx=fs.ULA(2, 10), method="emeds", num_cisoids=20),
        fs.TDL("EPA", 5.0, num_cisoids=8),
    ],
)
def test_the_count_that_a_warning_recommends_serves(model):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.realize(1e7, seed=1)
        advice = re.search(r"num_cisoids(?:=| to )\(?(\d+)(?:, (\d+))?", str(caught[0].message))
        counts = [int(each) for each in advice.groups() if each]
        caught.clear()
        better = dataclasses.replace(model, num_cisoids=tuple(counts) if counts[1:] else counts[0])
        better.realize(1e7, seed=1)
    assert not caught


@pytest.mark.parametrize("method", [name for name in METHODS if "lpnm" not in name])
def test_from_one_cisoid_up_a_method_is_right_on_average_or_warns(method):
    scattering = fs.Isotropic() if "meds" in method else fs.VonMises(0.5, 5)
    lags = np.linspace(0, 1 / 91, 9)
    for count in (1, 2, 3, 4, 5, 6, 8, 9, 12, 20, 64):
        if method in ("deterministic", "stochastic"):
            options = {"rx_scattering": scattering, "num_cisoids": (min(count, 12),) * 2}
            model = fs.MobileToMobile(30.0, 61.0, method=method, **options)
        else:
            model = fs.Rayleigh(91.0, scattering=scattering, method=method, num_cisoids=count)
        if messages(model):
            continue
        cisoids = model.realize(1e3, seed=1, trials=1 + 4000 // count).cisoids
        powers, hertz = np.abs(cisoids.weights) ** 2, 1e3 * cisoids.frequencies
        acf = [(powers * np.exp(2j * np.pi * hertz * lag)).sum(-1).mean() for lag in lags]
        assert np.abs(acf - model.reference.acf(lags)).max() < 0.11
        spread = np.sqrt((powers * (hertz - model.reference.mean_doppler) ** 2).sum(-1).mean())
        assert spread == pytest.approx(model.reference.doppler_spread, rel=0.11)
        assert cisoids.shape[-1] > 5


def test_the_defaults_and_the_papers_counts_are_quiet():
    for model in (
        fs.Rayleigh(91.0, scattering=fs.VonMises(0.5, 10), method="gmea", num_cisoids=20),
        fs.TwoRing(91.0, method="emeds", **ARRAYS),
        fs.TwoRing(91.0, method="emeds", **LARGE),
        fs.OneRing(91.0, method="matched", **LARGE),
        fs.MobileToMobile(50.0, 40.0, method="deterministic"),
        fs.MobileToMobile(50.0, 40.0, **LARGE),
    ):
        assert messages(model) == []
