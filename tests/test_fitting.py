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


def strong_line(k_factor, snr_db, name="jakes"):
    """Return the noisy waveform, and the K factor that its draw of the fading truly has."""
    white = noise(1, 2, COUNT)
    fading = np.fft.ifft(np.sqrt(SPECTRA[name] / SPECTRA[name].sum()) * white[0]) * COUNT
    line = np.exp(2j * np.pi * 50 / RATE * np.arange(COUNT))
    h = line + fading / np.sqrt(k_factor) + 10 ** (-snr_db / 20) * white[1]
    return h, k_factor / np.var(fading)


@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize(("k_factor", "snr_db"), [(30, 0), (300, 10), (3000, 20), (200, 10)])
def test_fading_that_barely_lifts_the_floor(name, k_factor, snr_db):
    h, truth = strong_line(k_factor, snr_db, name)
    # The scatter of the noise in a band of at most 0.4, over the diffuse power.
    error = 1.05 * 10 ** (-snr_db / 10) * np.sqrt(0.4 / 0.6 / COUNT) * k_factor
    assert fs.fit(h, RATE).k_factor == pytest.approx(truth, rel=3 * error)


@pytest.mark.parametrize("seed", range(3))
def test_a_short_record_of_a_high_k_factor(seed):
    h = fs.Rician(50.0, 300).realize(RATE, seed=seed).gains(10_000)
    with pytest.warns(fs.FadingWarning, match="standard error"):  # of about 12 %
        model = fs.fit(fs.add_noise(h, snr_db=10, seed=seed), RATE)
    assert model.k_factor == pytest.approx(300, rel=0.36)


def test_a_k_factor_that_the_noise_hides_warns():
    h, _ = strong_line(10_000, 10)
    with pytest.warns(fs.FadingWarning, match="any above about [0-9]{3} may look the same"):
        assert fs.fit(h, RATE).k_factor == np.inf
    with pytest.warns(fs.FadingWarning, match="standard error of 1[0-9]%"):
        assert fs.fit(strong_line(600, 10)[0], RATE).k_factor == pytest.approx(600, rel=0.4)
    for given in ("auto", 0.1):
        with pytest.warns(fs.FadingWarning, match="use fastsoc.fit"):
            fs.measure.k_factor(strong_line(300, 10)[0], noise_power=given)


def test_faint_fading_counts_in_the_doppler_spread():
    h, truth = strong_line(300, 10)
    spread = np.sqrt((DOPPLER**2 / 2 + 50**2) / truth)
    assert fs.measure.doppler_spread(h, RATE, noise_power="auto") == pytest.approx(spread, rel=0.2)


def test_neither_white_noise_nor_a_sloping_floor_passes_for_fading():
    tone = np.exp(0.3j * np.arange(COUNT))
    sloping = np.fft.ifft(np.fft.fft(noise(1, COUNT)) * (1 + 0.04 * np.cos(2e-3 * np.pi * HERTZ)))
    for floor in (sloping, *noise(2, 20, 5000)):
        with pytest.warns(fs.FadingWarning, match="no fading shows"):
            assert fs.fit(tone[: floor.size] + 0.3 * floor, RATE).k_factor == np.inf
