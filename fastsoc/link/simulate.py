"""Bit error rates of the built-in links."""

from __future__ import annotations

import os

import numpy as np
from numpy.typing import ArrayLike

from ..engine.executors import Executor
from ..guards import checks, memory
from ..models.base import Model, scene_of
from ..theory.modulation import modulation_named
from ..warning import warn
from .arrivals import check_powers, has_own_delays, sampled_arrivals
from .chain import Chain
from .conditional import conditional_link
from .drops import check_bases, power_controlled
from .interference import Point
from .modems import modem_of
from .result import BerResult
from .runner import checked_levels, monte_carlo
from .shadowed import is_shadowed
from .streams import check_streams
from .study import Expectation, Link
from .waveforms import SingleCarrier, Waveform

RECEIVERS = ("mrc", "alamouti", "zf", "mmse")
ESTIMATORS = ("count", "conditional")

# These set the batches, and so the counts that a seed gives: they must not change.
_GAINS_IN_A_BATCH = 1 << 19  # fewer, and threads would spend their time waiting for the GIL
_CISOIDS_IN_A_BATCH = 1 << 17

_ROUGHEST_AGE = 0.05  # the error floor grows with the square of the age, so this is 10 % of it

# A rate of 1e-7 on one Rayleigh branch, the slowest case, is known within 10 % after 2e9 bits.
_CONDITIONAL_PRECISION = 0.1
_CONDITIONAL_BITS = 10**10


class _Default(int):
    """A number that can be told from the same number given by the caller."""


DEFAULT_BITS = _Default(10**8)  # of counting; the conditional estimator puts its own in its place


def simulate_ber(
    model: Model,
    ebn0_db: ArrayLike,
    *,
    sample_rate: float,
    modulation: str = "qpsk",
    receiver: str | None = None,
    waveform: Waveform | None = None,
    csi_delay: float = 0.0,
    estimator: str = "count",
    symbols_per_trial: int | None = None,
    min_errors: int | None = None,
    precision: float | None = None,
    max_bits: int = DEFAULT_BITS,
    seed: int | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> BerResult:
    """Simulate an uncoded link over any model, with confidence intervals.

    Eb is the energy sent for each bit, from all antennas together, and N0 is the noise at each
    receive antenna. So Eb/N0 is also what one antenna receives from a model of power 1. The
    receiver synchronises to the first path, so a delay that all paths share causes no errors.
    Where links have their own delays each has its own timing, and all links are counted together.

    With `shadowing`, Eb/N0 is that at the median shadowing gain, which is 0 dB.

    For a `SystemLevel` model, Eb is counted after each link's path loss, walls and shadow fading,
    as under perfect slow power control. So `path_loss=True` and False give the same curve. The
    antenna gain stays in, as for a `CDL`. Each trial is a new drop, and no link disturbs another.

    Args:
        modulation: "bpsk", "qpsk", "8psk", "16qam", "64qam" or "256qam"; Gray mapped.
        receiver: "mrc" for one transmit antenna; "alamouti" for two; "zf" or "mmse" for a stream
            from each. By default "mrc" if it fits, otherwise "mmse". Streams that outnumber the
            receive antennas or the channel's rank get a warning.
        waveform: `OFDM` or `MCCDMA`; by default a single carrier, with one symbol a sample.
        csi_delay: How old the receiver's knowledge of the channel is, in seconds; it is rounded
            to samples, with a warning if that changes it by over 5 %.
        estimator: "count" adds noise and counts the errors. "conditional" estimates the same
            rate from far fewer samples: each symbol or frame meets the channel far from the
            last, and the noise is averaged in closed form. Its `errors` are expected numbers, so
            by default it stops at `precision=0.1` or `max_bits=10**10`, which reaches 1e-7.
        symbols_per_trial: For each stream, rounded up to whole frames. Counting takes 1,024 by
            default for a single carrier, and enough to fill 4,096 subcarriers otherwise. Its
            shorter trials cost more for each bit, but learn more from it when the fading is slow.

    The other arguments are those of `monte_carlo`.

    Example:
        >>> import fastsoc
        >>> result = simulate_ber(fastsoc.Rayleigh(100.0), [0, 10], sample_rate=1e4, seed=1)
        >>> theory = fastsoc.theory.fading_ber([0, 10])
        >>> ((result.low < theory) & (theory < result.high)).tolist()
        [True, True]
    """
    checks.instance("model", model, Model, "a model such as Rayleigh(91.0)")
    estimator = checks.choice("estimator", estimator, ESTIMATORS)
    given, model = model, power_controlled(model)
    scene = scene_of(model)
    sample_rate, axes = scene.checked_rate(sample_rate), scene.axes
    antennas = axes.get("rx", 1), axes.get("tx", 1)
    receiver = _checked_receiver(receiver, *antennas)
    carriers = SingleCarrier() if waveform is None else waveform
    checks.instance("waveform", carriers, Waveform, "OFDM(...), MCCDMA(...) or None")
    age = round(checks.number("csi_delay", csi_delay, 0, 1e18 / sample_rate) * sample_rate)
    if csi_delay and not age:
        raise ValueError(
            f"csi_delay={csi_delay:g} s is under half a sample; make it 0 or raise sample_rate"
        )
    if abs(age / sample_rate - csi_delay) > _ROUGHEST_AGE * csi_delay:
        warn(
            f"csi_delay={csi_delay:g} s is {csi_delay * sample_rate:.2f} samples, and {age} are "
            f"simulated; give a multiple of {1 / sample_rate:g} s, or raise sample_rate"
        )
    gain = scene.power / model.power
    if not (1e-2 < gain < 1e2 or 1e-2 < scene.power < 1e2):
        warn(
            f"Eb is the energy sent, and this model's gains leave {gain:.3g} of it at a mean "
            f"antenna pair; to count it as received, pass power={1 / max(gain, 1e-30):.6g}"
        )
    mapping, highest = modulation_named(modulation), max(checked_levels(ebn0_db))
    point = Point(model, mapping, receiver, antennas, highest, age / sample_rate)
    modem = modem_of(carriers)
    modem.check(point, sample_rate)
    check_bases(model)
    if has_own_delays(model):
        check_powers(sampled_arrivals(model, sample_rate), highest)
    length = symbols_per_trial
    if length is None:
        length = 1024 if waveform is None else 4096 // modem.spreading or 1
    frame = 4 * modem.slot
    symbols = -(-checks.count("symbols_per_trial", length, 1, 1 << 24) // frame) * frame
    gains = scene.rows // axes.get("tap", 1) * symbols * modem.spreading
    memory.require(96 * gains, f"a trial of {gains:,} gains", "lower symbols_per_trial")
    if receiver in ("zf", "mmse"):
        check_streams(model, sample_rate, modem.chips())
    chain = Chain(
        mapping, receiver, carriers, symbols, age, modem.removed_delay(model, sample_rate)
    )
    link: Link = chain
    batch = min(_GAINS_IN_A_BATCH // gains, _CISOIDS_IN_A_BATCH // scene.cisoids_in_a_trial())
    if estimator == "conditional":
        link, batch = conditional_link(chain, model, sample_rate, symbols_per_trial)
        in_time, at_all = _fading(model, sample_rate)
        if is_shadowed(model):  # one shadow may reach all the bits of a trial
            link = Expectation(link, None, steady=False)
        elif at_all:
            together = modem.slot * antennas[1] * mapping.bits if in_time else None
            link = Expectation(link, together, steady=False)
        else:
            link = Expectation(link, mapping.bits, steady=True)
        if min_errors is None and precision is None:
            precision = _CONDITIONAL_PRECISION
        if isinstance(max_bits, _Default):
            max_bits = _CONDITIONAL_BITS
    return monte_carlo(
        link,
        given,
        ebn0_db,
        sample_rate=sample_rate,
        min_errors=min_errors,
        precision=precision,
        max_bits=max_bits,
        seed=seed,
        executor=executor,
        workers=workers,
        checkpoint=checkpoint,
        progress=progress,
        vectorized=True,
        trials_per_batch=max(batch, 1),
    )


def _fading(model: Model, sample_rate: float) -> tuple[bool, bool]:
    """Say whether the channel's magnitude changes with time, and with time or trial."""
    channel = model.realize(sample_rate, 0, trials=2, workers=1)
    instants = [0, 1_000_003, 1_000_000_007]
    response = np.abs(channel.frequency_response([0.1 * sample_rate], at=instants))
    in_time, at_all = (np.ptp(response, axis=axes).max() for axes in (-2, (0, -2)))
    rounding = 1e-4 * response.max()
    return bool(in_time > rounding), bool(at_all > rounding)


def _checked_receiver(receiver: str | None, receivers: int, transmitters: int) -> str:
    if receiver is None:
        return "mrc" if transmitters == 1 else "mmse"
    receiver = checks.choice("receiver", receiver, RECEIVERS)
    needed = {"mrc": 1, "alamouti": 2}.get(receiver, transmitters)
    if transmitters != needed:
        raise ValueError(
            f"receiver={receiver!r} needs {needed} transmit antennas, and the model has "
            f"{transmitters}; change its antennas, or use 'mmse'"
        )
    if receiver == "zf" and receivers < transmitters:
        raise ValueError(
            f"receiver='zf' cannot separate {transmitters} streams with {receivers} receive "
            "antennas; add antennas, or use 'mmse'"
        )
    return receiver
