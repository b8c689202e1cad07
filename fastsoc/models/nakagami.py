"""Nakagami fading, as a map of Rayleigh fading."""

from dataclasses import dataclass

from ..guards import checks
from ..realization.envelopes import NakagamiMap
from .base import build_scene
from .rayleigh import ClarkeScene, _Clarke

_HIGHEST_M = 1e4


@dataclass(frozen=True)
class Nakagami(_Clarke):
    """Flat fading whose envelope has the distribution of Nakagami (1960).

    The gain keeps the phase of a `Rayleigh` gain g with the same arguments and seed, and takes the
    envelope with the same quantile; Beaulieu and Cheng (2005). With P the regularised lower
    incomplete gamma function,

        P(m, m |h|^2 / power) = 1 - exp(-|g|^2 / power)

    So it is no sum of cisoids: it cannot be a delay line's tap, and has no `cisoids` or beams.

    Args:
        max_doppler: In hertz.
        m: The fading figure, from 0.5 to 10,000. With 1 it is Rayleigh fading; more is milder.

    `scattering`, `heading` and `antennas` are as for `Rayleigh`, but it takes no `correlation`.
    The other arguments are those of `Model`.

    Example:
        >>> h = Nakagami(91.0, m=4).realize(1e3, seed=1, trials=2000).gains(100)
        >>> round(1 / float((abs(h) ** 2).var()))
        4
    """

    m: float

    def __post_init__(self) -> None:
        if self.correlation is not None:
            raise ValueError(
                f"correlation={checks.shown(self.correlation)} cannot go with Nakagami, whose map "
                "of the envelope would change it; leave it out, or use Rician"
            )
        super().__post_init__()
        m = checks.number("m", self.m)
        if not 0.5 <= m <= _HIGHEST_M:
            raise ValueError(
                f"m must be from 0.5 to {_HIGHEST_M:,.0f}, not {m:g}; 0.5 is the deepest fading, "
                "1 is "
                "Rayleigh's, and a Rician K factor is near m = (K + 1)^2 / (2 K + 1)"
            )
        checks.set_fields(self, m=m)


@build_scene.register
def _scene(model: Nakagami) -> ClarkeScene:
    scene = ClarkeScene(model)
    scene.envelope = NakagamiMap(model.m, model.power)
    return scene
