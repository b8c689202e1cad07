"""What link simulators ask of a channel. The arguments are plain, so a release can run them too."""

import dataclasses
import itertools
from typing import Any

import numpy as np

import fastsoc

from .jobs import Job, MissingPeerError
from .peers.python_packages import DOPPLER, RATE, SYMBOL_RATE

Antennas = tuple[int, int] | None


def model_of(profile: str, antennas: Antennas) -> fastsoc.Model:
    if profile == "flat":
        return fastsoc.Rayleigh(DOPPLER, antennas=antennas)
    if profile.startswith("CDL"):
        options = {"slants": np.radians([-45, 45]), "pattern": "38.901"}
        base = fastsoc.Panel(2, antennas[1] // 4, **options)
        terminal = fastsoc.Panel(1, antennas[0] // 2, orientation=(np.pi, 0, 0), **options)
        return fastsoc.CDL(profile, DOPPLER, delay_spread=300e-9, base=base, terminal=terminal)
    spread = 300e-9 if profile.startswith("TDL") else None
    return fastsoc.TDL(profile, DOPPLER, delay_spread=spread, antennas=antennas)


def _signal(antennas: Antennas, samples: int) -> np.ndarray:
    shape = (antennas[1], 2 * samples) if antennas else 2 * samples
    return np.random.default_rng(1).standard_normal(shape, np.float32).view(np.complex64)


def blocks(
    profile: str,
    antennas: Antennas,
    block: int,
    count: int = 1,
    shift: object = None,
    rate: float = RATE,
    **options: Any,
) -> Job:
    """Stream `count` blocks through one channel."""
    model = model_of(profile, antennas)
    model = model if shift is None else dataclasses.replace(model, doppler_shift=shift)
    return _streamed(model.realize(rate, seed=1, **options), _signal(antennas, block), count)


def through_beams(elements: int, beams: int, block: int, count: int) -> Job:
    channel = model_of("CDL-C", (4, elements)).realize(RATE, seed=1, convolution="auto")
    weights = np.fft.fft(np.eye(elements), norm="ortho")[:, :beams]
    return _streamed(channel.beamform(tx=weights), _signal((4, beams), block), count)


def _streamed(channel: fastsoc.Channel, x: np.ndarray, count: int) -> Job:
    stream = channel.stream()
    out = stream.apply(x)

    def call() -> None:
        for _ in range(count):
            stream.apply(x, out=out)

    return Job(call, x.shape[-1] * count)


def drops(block: int, count: int) -> Job:
    """Draw a channel from a new seed for each block."""
    model, x, seeds = model_of("TDL-C", None), _signal(None, block), itertools.count()

    def call() -> None:
        for seed in itertools.islice(seeds, count):
            model.realize(RATE, seed).apply(x)

    return Job(call, count)


def responses(
    profile: str,
    antennas: Antennas,
    trials: int | None,
    symbols: int,
    subcarriers: int,
    spacing: float,
) -> Job:
    """Draw new channels at each call, as Sionna does, and find their response on the grid."""
    model, seeds = model_of(profile, antennas), itertools.count()
    frequencies = spacing * (np.arange(subcarriers) - subcarriers // 2)

    def call() -> np.ndarray:
        channel = model.realize(SYMBOL_RATE, next(seeds), trials=trials)
        return channel.frequency_response(frequencies, at=range(symbols))

    return Job(call, 1)


def symbol_gains(profile: str, antennas: Antennas, trials: int, symbols: int) -> Job:
    """Draw new trials at each call, and find their gains at the symbols of a slot."""
    model, seeds = model_of(profile, antennas), itertools.count()
    return Job(lambda: model.realize(SYMBOL_RATE, next(seeds), trials=trials).gains(symbols), 1)


def through_sionna(antennas: Antennas, trials: int, symbols: int) -> Job:
    try:
        from fastsoc.adapters.sionna import SionnaChannel
    except ImportError:
        raise MissingPeerError("pip install sionna-no-rt") from None
    adapter = SionnaChannel(model_of("TDL-C", antennas), seed=1)
    return Job(lambda: adapter(trials, symbols, SYMBOL_RATE), 1)


def _traced(own: bool) -> fastsoc.Paths:
    """Make 1,000 links of 20 paths at 2 x 4, with their `own` delays or all with the first's."""
    rng = np.random.default_rng(1)
    gains = rng.standard_normal((1000, 2, 4, 40)).view(complex) / 6
    delays, dopplers = rng.uniform(0, 2e-6, (1000, 20)), rng.uniform(-DOPPLER, DOPPLER, (1000, 20))
    return fastsoc.Paths(gains, delays if own else delays[0], dopplers)


def traced_response(symbols: int, subcarriers: int, spacing: float, own: bool) -> Job:
    """Realize the links afresh at each call, and find their response."""
    model, frequencies = _traced(own), spacing * (np.arange(subcarriers) - subcarriers // 2)
    return Job(
        lambda: model.realize(SYMBOL_RATE).frequency_response(frequencies, range(symbols)), 1
    )


def traced_filter(convolution: str, own: bool) -> Job:
    """Realize the links afresh at each call, and pass one signal through them all."""
    model, x = _traced(own), _signal((2, 4), 2192)
    return Job(lambda: model.realize(RATE, convolution=convolution).apply(x), 1000 * x.shape[1])
