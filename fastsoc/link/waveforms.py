"""The waveforms that a user can choose; `modems.py` does their work."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from ..guards import checks

TIMINGS = ("power", "balanced")


class Waveform:
    """How symbols meet the channel: one after another, or on subcarriers."""


@dataclass(frozen=True)
class SingleCarrier(Waveform):
    """One symbol a sample, on a flat channel."""


@dataclass(frozen=True)
class _Multicarrier(Waveform):
    subcarriers: int = 64
    prefix: int = 16

    def __post_init__(self) -> None:
        subcarriers = checks.count("subcarriers", self.subcarriers, 1, 1 << 16)
        checks.set_fields(
            self,
            subcarriers=subcarriers,
            prefix=checks.count("prefix", self.prefix, 0, subcarriers),
        )


@dataclass(frozen=True)
class OFDM(_Multicarrier):
    """OFDM through the time-domain filter, so that Doppler and a short prefix interfere.

    The receiver equalises each subcarrier with its gain at the middle of the FFT window. Eb does
    not count the prefix. A study warns if the delay filter raises the error rate at its highest
    Eb/N0 by an estimated 10 % or more.

    Args:
        subcarriers: The size of the FFT; their spacing is sample_rate / subcarriers.
        prefix: In samples. It must cover the delays after the first path. Delays between samples
            spread by half the filter's length either way.
        used: How many central subcarriers carry data. By default 80 % do: the band in which the
            fractional-delay filter is accurate.
        timing: Where the FFT window starts. "power" keeps most of the impulse response's power
            inside the prefix. "balanced" weighs the filter's early tail against its late one by
            the interference that they cause on the subcarriers in use.

    Example:
        >>> OFDM(subcarriers=1024, prefix=72).used
        819
    """

    used: int | None = None
    _: KW_ONLY
    timing: str = "power"

    def __post_init__(self) -> None:
        super().__post_init__()
        used = max(4 * self.subcarriers // 5, 1) if self.used is None else self.used
        checks.set_fields(self, used=checks.count("used", used, 1, self.subcarriers))
        checks.set_fields(self, timing=checks.choice("timing", self.timing, TIMINGS))


@dataclass(frozen=True)
class MCCDMA(_Multicarrier):
    """MC-CDMA for one user, with maximal ratio combining; Gutierrez (2009), section 6.4.3.

    As in the thesis, each subcarrier is multiplied by the channel's frequency response: there is
    no interference between subcarriers or symbols, and the prefix only takes time.

    Args:
        spreading_factor: How many adjacent subcarriers carry each symbol; it divides their number.

    Example:
        >>> MCCDMA(subcarriers=64, prefix=16, spreading_factor=16).spreading_factor
        16
    """

    spreading_factor: int = 16

    def __post_init__(self) -> None:
        super().__post_init__()
        factor = checks.count("spreading_factor", self.spreading_factor, 1)
        if self.subcarriers % factor:
            raise ValueError(
                f"spreading_factor={factor} must divide subcarriers={self.subcarriers}"
            )
        checks.set_fields(self, spreading_factor=factor)
