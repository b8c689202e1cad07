"""Doubts about a sample rate and delays that are legal, but almost surely in the wrong unit."""

import math
from collections.abc import Iterator

import numpy as np

from ..engine.filtering.fractional import DelayFilters
from .profile import Profile

# The sample rates of LTE and NR, in MHz.
_CELLULAR = (*(1.92 * 2**k for k in range(12)), 23.04, 46.08, 92.16)
_WIDEST_WIFI = 320.0  # MHz
_LONGEST_TERRESTRIAL = 1e-4  # s; HF and underwater channels, at their low rates, lie above it


def _is_cellular(megahertz: float) -> bool:
    return any(math.isclose(megahertz, rate, rel_tol=1e-6) for rate in _CELLULAR)


def unit_doubts(sample_rate: float, doppler: float, longest_delay: float) -> Iterator[str]:
    """Tell of a rate in MHz or kHz. Without delays, only a cellular rate gives itself away."""
    terrestrial = 0 < longest_delay < _LONGEST_TERRESTRIAL
    if terrestrial and _is_cellular(sample_rate / 1e3):
        unit, exponent = "kHz", 3
    elif (terrestrial and sample_rate <= _WIDEST_WIFI) or (
        # A Doppler frequency in MHz too is consistent, and tiny.
        _is_cellular(sample_rate) and (terrestrial or doppler >= 0.1)
    ):
        unit, exponent = "MHz", 6
    else:
        return
    effect = f", at which all delays lie within {longest_delay * sample_rate:.2g} of a sample"
    yield (
        f"sample_rate={sample_rate:g} is in hertz{effect * terrestrial}; if you meant {unit}, "
        f"write {sample_rate:g}e{exponent}"
    )


def delay_doubts(taps: Profile, scaled: bool, sample_rate: float, doppler: float) -> Iterator[str]:
    """Tell of delays in the wrong unit. `scaled` says that they follow from a `delay_spread`."""
    spread = taps.delay_spread
    if spread * doppler > 1:
        reason = f"longer than a period of the Doppler frequency, {doppler:g} Hz"
    elif scaled and spread > 2e-5 and sample_rate >= 1e6:
        reason = f"{spread * sample_rate:.3g} samples, and far beyond any cellular channel's"
    elif 0 < max(taps.delays) < 1e-12 or (scaled and 0 < spread < 9e-10 and sample_rate < 2e8):
        reason = f"only {spread * sample_rate:.2g} of a sample"
    else:
        return
    yield (
        f"the delay spread of {spread:.3g} s is {reason}; delays and delay_spread are in seconds, "
        "so write 300 ns as 300e-9"
    )


def filter_doubts(taps: Profile, length: int, sample_rate: float) -> Iterator[str]:
    """Say if a short filter misses these delays by over 10 % within 0.4 of the sample rate."""
    if length >= 8:  # from here on, no delay is missed by that much
        return
    delays, band = np.array(taps.delays) * sample_rate, np.linspace(0, 0.4, 17)
    delays -= np.floor(delays)
    filters = DelayFilters.design(delays, length)
    actual = filters.responses()[0] @ np.exp(-2j * np.pi * np.outer(filters.lags, band))
    errors = np.abs(actual - np.exp(-2j * np.pi * np.outer(delays, band)))
    if (error := math.sqrt(np.max(taps.powers @ errors**2))) > 0.1:
        yield (
            f"filter_length={length} puts the response off by up to {error:.0%} within 0.4 of the "
            "sample rate; use 16 or more, or delays that fall on samples"
        )
