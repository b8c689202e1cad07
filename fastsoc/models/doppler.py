"""From speed and carrier to Doppler frequency."""

from __future__ import annotations

from ..guards import checks
from ..warning import warn

SPEED_OF_LIGHT = 299_792_458.0
_LOWEST_CARRIER = 3e5  # below the medium waves, and above any carrier counted in MHz


def max_doppler(speed: float, carrier: float) -> float:
    """Return speed * carrier / c in hertz, for a speed in m/s and a carrier in hertz.

    Example:
        >>> round(max_doppler(120 / 3.6, 3.5e9), 1)
        389.2
    """
    speed = checks.number("speed", speed, 0, SPEED_OF_LIGHT)
    carrier = checks.positive("carrier", carrier)
    if carrier < _LOWEST_CARRIER:
        warn(
            f"a carrier of {carrier:g} Hz is very low for radio; write 2.4 GHz as 2.4e9, and for "
            "sound give speed * carrier / the speed of sound as the Doppler frequency"
        )
    return speed * carrier / SPEED_OF_LIGHT
