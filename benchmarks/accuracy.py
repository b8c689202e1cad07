"""Print the errors of the engine, of the delay filters, and of a finite sum's error rate."""

import itertools

import numpy as np

import fastsoc
from tests.naive import direct_sum


def engine_error(dtype: type) -> float:
    worst, dopplers = 0.0, np.geomspace(1e-7, 0.499, 40)
    for count, doppler, start in itertools.product((1, 8, 63, 2000), dopplers, (0, 10**15)):
        model = fastsoc.Rayleigh(doppler, num_cisoids=count)
        channel, samples = model.realize(1.0, seed=1, dtype=dtype), min(20_000, 10**6 // count)
        error = channel.gains(samples, start) - direct_sum(channel.cisoids, start, samples)
        worst = max(worst, np.abs(error).max())
    return worst


def filter_error(length: int) -> float:
    delays, band = np.linspace(0, 1, 101), np.linspace(-0.4, 0.4, 401)
    worst = 0.0
    for delay in delays:
        model = fastsoc.TDL(fastsoc.Profile([delay], [0]), 0.0, filter_length=length)
        channel = model.realize(1.0, seed=1, dtype=np.complex128)
        taps = channel.impulse_response()[0] / channel.gains(1)[0, 0]
        response = np.exp(-2j * np.pi * np.outer(band, channel.lags - delay)) @ taps
        worst = max(worst, np.abs(response - 1).max())
    return worst


def ber_ratio(count: int) -> float:
    """BPSK at 20 dB over a sum of equal gains, relative to Rayleigh fading."""
    statistics = fastsoc.Rayleigh(1.0, num_cisoids=count).realize(10.0, seed=1).statistics
    z = np.arange(0.0005, 0.6, 0.001)
    ber = 0.001 * statistics.envelope_pdf(z) @ fastsoc.theory.awgn_ber(20 + 20 * np.log10(z))
    return ber / fastsoc.theory.fading_ber(20)


def main() -> None:
    for dtype in (np.complex64, np.complex128):
        print(f"gains in {dtype.__name__}: {engine_error(dtype):.1e}")
    for length in (8, 16, 24, 32, 48):
        print(f"delay filter of {length} samples: {filter_error(length):.1e}")
    for count in (8, 20, 32, 63, 255):
        print(f"error rate with {count} cisoids, over Rayleigh's: {ber_ratio(count):.3f}")


if __name__ == "__main__":
    main()
