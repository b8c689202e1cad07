"""What the models with a tap axis share."""

from collections.abc import Iterator

import numpy as np

from ..guards.checks import Floats
from ..realization.taps import LONGEST_DELAY
from . import rates
from .profile import Profile
from .scene import Scene


class WidebandScene(Scene):
    """The scene of a delay line.

    Attributes:
        profile: The delays and powers in use.
    """

    def __init__(self, profile: Profile, filter_length: int, scaled: bool = False) -> None:
        """`scaled` says that the delays follow from a `delay_spread`."""
        self.profile, self._scaled = profile, scaled
        self.delays, self.filter_length = np.array(profile.delays), filter_length

    @property
    def tap_powers(self) -> Floats:
        return self.power * self.profile.powers

    def rate_doubts(self, sample_rate: float) -> Iterator[str]:
        if (last := self.delays.max()) * sample_rate > LONGEST_DELAY:
            first = self.delays[self.tap_powers > 0].min()
            cause = "delays and delay_spread are in seconds, so were nanoseconds given as seconds?"
            if last - first < first < 1 and (last - first) * sample_rate <= LONGEST_DELAY:
                cause = (
                    f"the cause is the delay of {first:g} s that all paths share, so subtract it "
                    f"and delay the output yourself by {first * sample_rate:,.1f} samples"
                )
            raise ValueError(
                f"a delay of {last:g} s is {last * sample_rate:.3g} samples, over the limit of "
                f"{LONGEST_DELAY:,}; {cause}"
            )
        yield from rates.delay_doubts(self.profile, self._scaled, sample_rate, self.highest_doppler)
        yield from rates.filter_doubts(self.profile, self.filter_length, sample_rate)
