"""An SNR over the bursts of a capture that has a noise floor."""

import numpy as np
import pytest
from scipy import signal

import fastsoc as fs
from tests.naive import noise

pytestmark = pytest.mark.filterwarnings("error::fastsoc.FadingWarning")

COUNT = 400_000
TIME = np.arange(COUNT)
WHITE, FLOOR = noise(1, 2, COUNT)
NARROW = signal.resample_poly(noise(2, COUNT // 8), 8, 1)


def noise_power(x, **options):
    """Divide by the same seed's noise of power 1, so that nothing is left to chance."""
    unit = fs.add_noise(0 * x, power=1, seed=1)
    return np.var(fs.add_noise(x, snr_db=0, seed=1, **options) - x) / np.var(unit)


@pytest.mark.parametrize(
    ("floor_db", "floor"), [(10, FLOOR), (20, FLOOR), (20, NARROW), (40, FLOOR)]
)
@pytest.mark.parametrize(("length", "period"), [(400, COUNT), (100, 100_000), (1000, 2000)])
def test_bursts_over_a_floor(length, period, floor_db, floor):
    on = (TIME - 777) % period < length
    x = (on * WHITE / abs(WHITE) + 10 ** (-floor_db / 20) * floor).astype(np.complex64)
    assert noise_power(x, bursts=True) == pytest.approx(np.mean(abs(x[on]) ** 2), rel=0.03)
    with pytest.warns(fs.FadingWarning, match="noise floor.*bursts=True"):
        assert noise_power(x) == pytest.approx(np.mean(abs(x) ** 2), rel=1e-4)


def test_unequal_bursts_real_samples_and_padding():
    on = TIME % 100_000 < 300
    x = on * WHITE * (1 + TIME // 100_000) + 0.1 * FLOOR
    expected = np.mean(abs(x[on]) ** 2)
    assert noise_power(np.pad(x, COUNT), bursts=True) == pytest.approx(expected, rel=0.03)
    x = on * WHITE.real + 0.1 * FLOOR.real
    assert noise_power(x, bursts=True) == pytest.approx(np.mean(x[on] ** 2), rel=0.03)


def test_bursts_that_barely_rise_from_the_floor_warn():
    with pytest.warns(fs.FadingWarning, match="do not stand clear"):
        noise_power((TIME % 10_000 < 500) * WHITE * 1.5 + FLOOR, bursts=True)


def continuous():
    grid = np.pad(np.sign(WHITE.real[:60_000]).reshape(100, 600), [(0, 0), (0, 424)])
    symbols = np.fft.ifft(grid)
    yield np.hstack([symbols[:, -72:], symbols]).ravel()
    yield from (WHITE, NARROW, WHITE.real, np.exp(0.1j * TIME), np.cos(1e-3 * TIME))
    yield (1 + 0.8 * np.cos(1e-3 * TIME)) * np.exp(0.1j * TIME)
    for periods in (1, 3, 30, 1000):
        for h in fs.Rayleigh(periods).realize(50_000, seed=1, trials=5).gains(50_000):
            yield from (h * WHITE[: h.size], h + 0.1 * FLOOR[: h.size], h + FLOOR[: h.size])


def test_continuous_signals_have_no_floor():
    for x in continuous():
        mean = np.mean(abs(x) ** 2)
        assert noise_power(x) == pytest.approx(mean, rel=1e-4)
