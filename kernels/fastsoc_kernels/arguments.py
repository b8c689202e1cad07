"""The named groups in which kernels take their arguments. This module loads without Numba.

An array whose first axis is "any link" has one row if all links share it. Link i, counted through
all trials, takes row i modulo their number.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

AnyArray = NDArray[Any]

SILENT = -1  # in `step_rows`: a row of no power, which is not summed


class Target(NamedTuple):
    """Where so many `samples` of each row go: to out (rows, any), from `column` on.

    A `large` result is written past the caches, by the kernels that can.
    """

    out: AnyArray
    column: int
    samples: int
    large: bool = False


class CisoidTable(NamedTuple):
    """Cisoids laid out for summing: one row for each (trial, link, rx, tx, tap)."""

    weights: AnyArray  # (rows, 2, N): real and imaginary parts, padded with zeros to whole vectors
    steps: AnyArray  # (distinct rows, N): frequencies in 2^-64 cycles a sample
    step_rows: AnyArray  # (rows,): which row of `steps` each row uses, or `SILENT`

    @property
    def rows(self) -> int:
        return len(self.weights)

    def of_rows(self, first: int, end: int) -> "CisoidTable":
        return CisoidTable(self.weights[first:end], self.steps, self.step_rows[first:end])


class Emphasis(NamedTuple):
    """Scales each weight by the polynomial `powers`, highest first, in (scale * frequency)^2."""

    scale: float
    powers: AnyArray


NO_EMPHASIS = Emphasis(0.0, np.zeros(0))


class TableRoom(NamedTuple):
    """A `CisoidTable` that is being filled, for the antenna pairs from `first_pair` on."""

    weights: AnyArray  # (pairs, taps, 2, columns)
    steps: AnyArray  # (any, taps, columns): one row for every `sharing` pairs
    step_rows: AnyArray  # (pairs, taps)
    first_pair: int
    sharing: int


class TablePlace(NamedTuple):
    """Where cisoids (trial, taps * links, receivers, transmitters, N) go in a table."""

    taps: int
    links: int
    receivers: int
    transmitters: int
    first_tap: int
    column: int


class DistinctRows(NamedTuple):
    """A broadcast array (trial, line, rx, tx, N) as its rows (any, N), and each axis's step."""

    values: AnyArray
    strides: tuple[int, int, int, int]


class Points(NamedTuple):
    """The samples origin + stride * m, from m = first on, in tiles of a power of two."""

    origin: int
    stride: int
    tile: int
    first: int


class Signals(NamedTuple):
    """What a filter reads. `past` runs on into `present`, and around the two a signal is zero."""

    past: AnyArray  # (signals, kept)
    present: AnyArray  # (signals, samples)
    rows: AnyArray  # (links,): the signal of each link's first transmitter
    first: int  # the index in `present` that meets the first output


class TapGains(NamedTuple):
    """The gains of the links from `first_link` on, from `elapsed` samples before the output."""

    values: AnyArray  # (links * rx * tx * taps, any): samples, or polynomials' coefficients
    elapsed: int
    first_link: int


class BlendedTaps(NamedTuple):
    """Taps that each blend the outputs of a bank of filters. Axes are (any link, tap)."""

    counts: AnyArray  # (any link,): the taps after so many have no power
    offsets: AnyArray  # the oldest sample that a tap reads, after the oldest that any may
    blends: AnyArray  # (any link, tap, filters)
    between: AnyArray  # false for a tap on a sample, which blends none


class DirectPlan(NamedTuple):
    """How the delay line runs as its defining sum."""

    bank: AnyArray  # (groups, ceil(length / 2), 5): the first halves of 3 even and 2 odd filters
    length: int  # of those filters
    memory: int  # the longest lag that a tap may read
    spread: int  # the largest offset that a tap may have
    chunk: int  # the samples that pass through the bank at a time
    transmitters: int
    tile: int  # the samples of one polynomial of the gains
    terms: int  # its coefficients; 0 if the gains are samples
    degree: int  # of the gains over one piece
    together: int  # receivers that are summed at once
    sum_paths: int  # the address of that kernel, for those two and this bank


class SpannedTaps(NamedTuple):
    """Taps with filters of their own: filters[link, tap, k] has the lag `lags` + k + `earliest`."""

    counts: AnyArray  # (any link,): the taps after so many have no power
    earliest: AnyArray  # (any link,)
    lags: AnyArray  # (any link, tap)
    filters: AnyArray  # (any link, tap, length)


class FftPlan(NamedTuple):
    """How the delay line runs by overlap-save."""

    twiddles: AnyArray  # exp(-2j pi k / size), for each k of a block
    hop: int  # from one block to the next
    overlap: int  # a bound on the lags of a link, after its earliest
    transmitters: int
    window: int  # the samples of one long polynomial of the gains
    stride: int  # from one long polynomial to the next
    economy: AnyArray  # (terms, long terms): cuts each power to a shorter Chebyshev series
    transformed: int  # terms that get an inverse transform


class GridTaps(NamedTuple):
    """Taps as cisoids over an even grid of frequencies, in 2^-64 cycles: (any link, padded tap)."""

    phases: AnyArray  # at the first frequency
    steps: AnyArray  # from one frequency to the next
    counts: AnyArray  # (any link,): the taps after so many have no power
    pairs: int  # of antennas, in a link
    first_pair: int


class PhasePieces(NamedTuple):
    """A phase in pieces; piece p runs from sample starts[p] to starts[p + 1].

    At its sample i the phase is phases[p] + steps[p] * i, in 2^-64 cycles, plus bends[p, 0] * u^2 +
    bends[p, 1] * u^3 + ... cycles, where u = i * scale. Its frequency counts as steady for holds[p]
    samples at a time: a power of two from a `rotation.SEGMENT` on, or else 0.
    """

    starts: AnyArray
    phases: AnyArray
    steps: AnyArray
    bends: AnyArray
    holds: AnyArray
    scale: float


class ElementGrid(NamedTuple):
    """A panel's elements, which lie where its columns and rows cross."""

    columns: AnyArray  # along its own y axis, in wavelengths
    rows: AnyArray  # along its own z axis
    places: AnyArray  # (elements,): column * rows.size + row
    slants: AnyArray  # (elements,): the index of each one's slant
    slant_count: int


class RayEnds(NamedTuple):
    """The terminal's and the base's elements. The uplink is the downlink's exact transpose."""

    grids: tuple[ElementGrid, ElementGrid]
    uplink: bool


class RayRows(NamedTuple):
    """Rays between two panels. Line i of trial t is the row t * `lines` + i."""

    polarised: AnyArray  # (row, ray, terminal slant * base slant)
    terminal_cosines: AnyArray  # (row, ray, 2): with the panel's own y and z axes
    base_cosines: AnyArray
    frequencies: AnyArray  # (row, ray), in cycles a sample
    lines: int  # 0 if all trials are alike


class PairRange(NamedTuple):
    """The antenna pairs from `first` on, counted through all trials and links."""

    first: int
    counts: AnyArray  # (any link,): the taps after so many have no power


class RayTiles(NamedTuple):
    """Tiles of time, and how a ray's polynomial on one follows from its half-tile angle."""

    starts: AnyArray
    tile: int
    series: AnyArray  # (block of terms, power of the angle's square, each term twice)
    odd: AnyArray  # 1 in the lanes of odd terms, which take the angle once more

    @classmethod
    def of(cls, starts: AnyArray, tile: int, series: AnyArray) -> "RayTiles":
        return cls(starts, tile, series, (np.arange(16) // 2 % 2).astype(series.dtype))


class PanelTurns(NamedTuple):
    """How the panel of each line stands and moves."""

    rotations: AnyArray  # (line, 3, 3): from its own frame to the global one
    velocities: AnyArray  # (line, 3), over the wavelength
    slants: AnyArray  # (slant, 2): the cosine and the sine of each
    first_model: bool  # of the standard's two models of polarisation


class RaysAtPanel(NamedTuple):
    """Rays (line, ray) in a panel's own frame."""

    cosines: AnyArray  # (..., 2): with its y and z axes
    ahead: AnyArray  # the cosine with its x axis
    fields: AnyArray  # (..., slant, 2): of size 1, along the global zenith and azimuth
    hertz: AnyArray


class ShadowLogs(NamedTuple):
    """The logarithm of each link's shadowing, as the real part of `values` (link, point).

    With a `stride` over 1, the points lie so many samples apart and begin one point early.
    """

    values: AnyArray
    stride: int
    elapsed: int  # samples, from the first point or from the second


class EnvelopeTable(NamedTuple):
    """A gain as polynomials in a sample's power, one for each part of an octave."""

    terms: AnyArray  # (terms / 2, part), complex: two terms each, the highest power first
    scale: float  # on a sample, before its power is taken
    lowest: float  # the powers that the table covers
    highest: float


class DriftPieces(NamedTuple):
    """Output i of a piece reads the input from sample oldest + i + floor(lead(i)) on."""

    starts: AnyArray  # (piece + 1,): of the output
    oldest: AnyArray  # (piece,)
    leads: AnyArray  # (piece, 3): polynomials in i, the lowest power first


class DriftFilter(NamedTuple):
    """The delay filter, for any fraction of a sample."""

    bank: AnyArray  # as in `DirectPlan`
    length: int
    series: AnyArray  # (filter, term): each one's blend, in powers of 1 - 2 * the fraction
