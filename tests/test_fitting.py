"""A fitted model has the statistics of the process that was measured."""

import numpy as np
import pytest

import fastsoc as fs
from tests.naive import noise

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

COUNT, RATE, DOPPLER = 10**5, 1e3, 100.0  # 10^4 Doppler periods
HERTZ = np.fft.fftfreq(COUNT, 1 / RATE)
_EDGES = np.clip(np.add.outer([-0.005, 0.005], HERTZ) / DOPPLER, -1, 1)
SPECTRA = {
    "jakes": np.diff(np.arcsin(_EDGES), axis=0)[0],
    "narrow, off centre": np.exp(-(((HERTZ - 60) / 15) ** 2) / 2),
    "two lobes": np.exp(-((HERTZ + 80) ** 2) / 50) + 0.1 * np.exp(-((HERTZ - 40) ** 2) / 200),
}


def measured(name, k_factor, turn=0):
    """A Gaussian process from filtered noise, which owes nothing to the library; at 20 dB."""
    shares = SPECTRA[name] / SPECTRA[name].sum() / (1 + k_factor)
    white = noise(1, 2, COUNT)
    white /= white.std()
    line = np.exp(2j * np.pi * -37.3 / RATE * np.arange(COUNT) + 1j * turn)
    h = np.fft.ifft(np.sqrt(shares) * white[0]) * COUNT + np.sqrt(1 - shares.sum()) * line
    return h + 0.1 * white[1], np.append(shares, 1 - shares.sum()), np.append(HERTZ, -37.3)


@pytest.mark.parametrize("k_factor", [0, 0.3, 3, 30])
@pytest.mark.parametrize("name", SPECTRA)
def test_the_fit_of_a_noisy_gaussian_process(name, k_factor):
    h, shares, hertz = measured(name, k_factor + 1e-12)
    model = fs.fit(1e-3 * h, RATE)
    mean, lags = shares @ hertz, np.linspace(0, 0.03, 31)
    spread = np.sqrt(shares @ (hertz - mean) ** 2)
    # The variance of a time average, from the diffuse part and its product with the line.
    error = 4.5 * np.sqrt(shares[:-1] @ shares[:-1] + 2 * shares[-1] * shares[:-1].max())
    assert model.reference.doppler_spread == pytest.approx(spread, 0.03)
    assert (
        np.abs(
            model.reference.acf(lags) * 1e6 - np.exp(2j * np.pi * np.outer(lags, hertz)) @ shares
        ).max()
        < error
    )
    assert getattr(model, "k_factor", 0) == pytest.approx(k_factor, 0.1)
    if k_factor:
        assert model.max_doppler * np.cos(model.los_angle) == pytest.approx(-37.3, abs=RATE / COUNT)
    run = model.realize(RATE, seed=1).statistics
    assert run.doppler_spread == pytest.approx(model.reference.doppler_spread, 1e-3)


@pytest.mark.parametrize("method", ["auto", "matched", "gmeds1"])
@pytest.mark.parametrize("k_factor", [0, 2])
def test_a_simulators_cisoids_are_no_line_of_sight(method, k_factor):
    given = fs.Rician(10.0, k_factor, method=method, power=2)
    h = fs.add_noise(given.realize(100.0, seed=2).gains(COUNT), snr_db=20, seed=3)
    model = fs.fit(iter(np.split(h, 4)), 100.0)
    assert getattr(model, "k_factor", 0) == pytest.approx(k_factor, 0.1)
    assert model.reference.doppler_spread == pytest.approx(given.reference.doppler_spread, 0.03)


def test_a_wandering_line_of_sight_is_found_by_the_envelope():
    h, _, _ = measured("jakes", 5, np.cumsum(0.03 * noise(2, COUNT).real))
    with pytest.warns(fs.FadingWarning, match="wanders"):
        model = fs.fit(h, RATE)
    assert model.k_factor == pytest.approx(5, 0.1)
    assert model.max_doppler * np.cos(model.los_angle) == pytest.approx(-37.3, abs=0.5)


def test_a_tone_and_what_cannot_be_fitted():
    tone, white = 2 * np.exp(-0.2j * np.arange(4096)), 0.01 * noise(1, 4096)
    for h in (tone, tone + white):
        reference = fs.fit(h, 2 * np.pi).reference
        assert (reference.power, reference.mean_doppler) == pytest.approx((4, -0.2), 1e-3)
    for h, message in [
        (white, "no fading"),
        (tone.real, "is real"),
        ([tone, tone], "pick one link"),
        (tone[:99], "at least 256"),
        (0 * tone, "power of h"),
        (np.append(tone, np.nan), "finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            fs.fit(h, 1.0)
    with pytest.warns(fs.FadingWarning, match="Doppler periods"):
        fs.fit(measured("jakes", 0.01)[0][:400], RATE)


@pytest.mark.parametrize("kappa", [10, 50])
def test_a_cluster_along_the_motion_is_no_line_of_sight(kappa):
    shares = SPECTRA["jakes"] * np.exp(kappa * (_EDGES.mean(axis=0) - 1))
    with pytest.warns(fs.FadingWarning, match="kept as a peak"):  # in a few of the runs
        for seed in range(20):
            white = noise(seed, 2, COUNT)
            h = np.fft.ifft(np.sqrt(shares / shares.sum()) * white[0]) * COUNT + 0.1 * white[1]
            assert isinstance(fs.fit(h, RATE), fs.Rayleigh)
