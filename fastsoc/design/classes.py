"""The eight classes of simulators: gains, frequencies and phases, each fixed or drawn."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..guards import checks
from ..guards.checks import Floats
from . import names
from .base import (
    Baselines,
    Designer,
    FixedDesigner,
    GainsAndAngles,
    Kind,
    Limits,
    Method,
    Request,
    Waves,
    designer_of,
    real_sinusoids,
)
from .double_ring import DoubleRingDesigner
from .draws import Draws
from .equal_areas import Random
from .sinusoids import SinusoidDesigner

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII")


@dataclass(frozen=True)
class Drawn(Method):
    """Choose what is drawn afresh for each trial; Gutierrez (2009), table 3.1.

    What is not drawn is the same in all trials of one seed.

    Args:
        method: Gives the values that are fixed.
        gains: Multiply each gain by a Rayleigh variable of mean square 1.
        frequencies: Draw each from the Doppler spectrum; "auto" keeps its strata.
        phases: Draw each uniformly.
        avoid_line_of_sight: False keeps fixed frequencies even if one equals the line of sight's.
            The power and the fades of a run then depend on the phase between the two.

    Example:
        >>> Drawn("gmea", frequencies=True, phases=False).simulator_class
        'III'
    """

    method: str | Method = "gmea"
    gains: bool = False
    frequencies: bool = False
    phases: bool = True
    avoid_line_of_sight: bool = True

    def __post_init__(self) -> None:
        flags = {
            name: checks.flag(name, getattr(self, name))
            for name in ("gains", "frequencies", "phases", "avoid_line_of_sight")
        }
        checks.set_fields(self, method=names.checked(self.method), **flags)
        if isinstance(names.resolve(self.method), Redrawn | DoubleRingDesigner):
            raise ValueError(f'method {self.method!r} sets its own class; use one such as "gmea"')

    @property
    def simulator_class(self) -> str:
        """The class, "I" to "VIII"."""
        return _NUMERALS[4 * self.gains + 2 * self.frequencies + self.phases]


@designer_of.register(Drawn)
class Redrawn(Designer):
    def __init__(self, options: Drawn) -> None:
        self.options, self._base = options, names.resolve(options.method)

    def base(self) -> Designer:
        return self._base

    def serves(self, kind: Kind, isotropic: bool) -> bool:
        return self._base.serves(kind, isotropic)

    def limits(self, baselines: Baselines | None = None) -> Limits:
        return self._base.limits(baselines)

    def unused(self, kind: Kind, num_cisoids: object) -> str | None:
        return self._base.unused(kind, num_cisoids)

    def fixed(self) -> Designer | None:
        return None if self.options.frequencies else self._base.fixed()

    def size(self, count: int | None, slots: int) -> int:
        return self._base.size(count, slots)

    def for_phases(self, draws: Draws) -> Draws:
        return draws if self.options.phases else draws.fixed()

    def _gains(self, gains: Floats, draws: Draws, *shape: int) -> Floats:
        return (
            gains * np.sqrt(-np.log(draws.uniform("gains", *shape)))
            if self.options.gains
            else gains
        )

    def for_angles(self, request: Request) -> Request:
        if not self.options.avoid_line_of_sight:
            request = replace(request, lines_of_sight=())
        if self.options.frequencies:
            return request
        return replace(request, draws=request.draws.fixed(), common=request.common.fixed())

    def rays(self, request: Request) -> GainsAndAngles:
        base = self._base
        gains, angles = base.rays(self.for_angles(request))
        count = angles.shape[-1]
        if self.options.frequencies and isinstance(base, FixedDesigner):
            angles = Random().rays(replace(request, count=count)).angles
        return GainsAndAngles(self._gains(gains, request.draws, request.slots.count, count), angles)

    def waves(self, request: Request) -> Waves:
        base, draws = self._base, request.draws
        if not isinstance(base, SinusoidDesigner):
            return super().waves(request)
        gains, shifts = base.quadratures(self.for_angles(request))
        shape = gains.shape[1:]
        if self.options.frequencies:
            shifts = np.sin(np.pi / 2 * draws.uniform("angles", *shape))
        return real_sinusoids(self._gains(gains, draws, *shape), shifts, self.phases(draws, *shape))
