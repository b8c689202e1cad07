"""The named groups in which the link's kernels take their arguments. It loads without Numba."""

from typing import NamedTuple

from .arguments import AnyArray


class Branches(NamedTuple):
    """What a receiver combines; each is (rows, branches, symbols)."""

    gains: AnyArray
    known: AnyArray  # the gains that the receiver assumes
    noise_bits: AnyArray  # 64 random bits for each sample of noise


class SymbolTables(NamedTuple):
    """For each random byte, as eight bytes: its symbol, and its Gray label on each axis."""

    symbols: AnyArray
    labels: AnyArray


class Equalised(NamedTuple):
    """Symbols after the equaliser, complex64 (rows, symbols), and what was sent."""

    signal: AnyArray
    noise: AnyArray  # of power 1 before the equaliser
    labels: AnyArray  # (rows, 2 * symbols): the Gray label of each axis


class Decisions(NamedTuple):
    """How to decide on signal + deviation * noise, for each of the `deviations`.

    With `levels` 0 the symbols are 8-PSK: each axis has a sign bit, and the real axis also has the
    bit for being the larger.
    """

    masks: AnyArray  # (2 * symbols,): the bits of each label that carry data
    levels: int  # on each axis
    half_distance: float  # between two levels
    deviations: AnyArray
