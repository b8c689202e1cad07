"""From speed and carrier to Doppler frequency."""

from .. import checks

_SPEED_OF_LIGHT = 299_792_458.0


def max_doppler(speed: float, carrier: float) -> float:
    """Return speed * carrier / c in hertz, for a speed in m/s and a carrier in hertz.

    Example:
        >>> round(max_doppler(120 / 3.6, 3.5e9), 1)
        389.2
    """
    speed = checks.number("speed", speed, 0, _SPEED_OF_LIGHT)
    return speed * checks.positive("carrier", carrier) / _SPEED_OF_LIGHT
