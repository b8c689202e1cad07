"""What the references of processes that are not Gaussian share: a statistic is right or refused."""

from dataclasses import replace
from typing import NoReturn

from numpy.typing import ArrayLike

from ..guards.checks import Floats
from .reference import Reference, parts_of


class NoStatisticError(ValueError):
    """A statistic has no closed form; the message names the remedy."""


class DerivedReference(Reference):
    """A process made from `inner`, whose power is `gain` times as high and whose phase is the same.

    A subclass replaces every statistic that would otherwise be the Gaussian one.
    """

    def __init__(self, inner: Reference, gain: float = 1.0) -> None:
        self.inner = inner
        rice, direct, ends, _ = parts_of(inner)
        scaled = replace(rice, diffuse=gain * rice.diffuse, direct=gain * rice.direct)
        self._describe(scaled, 0.0, direct, 0.0, ends)
        self._parts = self._parts._replace(gaussian=False)

    @property
    def mean_doppler(self) -> float:
        return self.inner.mean_doppler

    def phase_pdf(self, theta: ArrayLike, t: float = 0.0) -> Floats:
        return self.inner.phase_pdf(theta, t)

    def _refuse(self, name: str, cause: str, remedy: str = "") -> NoReturn:
        raise NoStatisticError(
            f"{name} has no closed form {cause}; estimate it from the gains with fastsoc.measure"
            + remedy
        )
