"""The conditional estimator: each symbol meets a new fade, and the noise is averaged exactly."""

import importlib
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..engine.gains.apart import gains_apart
from ..guards.checks import AnyArray, Floats
from ..models.base import Model, scene_of
from .chain import Chain, _tables
from .expected_errors import expected_errors
from .study import Link
from .waveforms import SingleCarrier


def conditional_link(
    chain: Chain, model: Model, sample_rate: float, symbols_per_trial: int | None
) -> tuple[Link, int]:
    """Return the link that estimates `chain`'s error rate, and its trials in a batch."""
    if not isinstance(chain.waveform, SingleCarrier):
        frames = importlib.import_module(".conditional_frames", __package__)
        return frames.frame_link(chain, model, sample_rate, symbols_per_trial)
    scene = scene_of(model)
    symbols = 2048 if symbols_per_trial is None else chain.symbols
    batch = min((1 << 19) // (scene.rows * symbols), (1 << 17) // scene.cisoids_in_a_trial())
    return ConditionalLink(replace(chain, symbols=symbols)), max(batch, 1)


@dataclass(frozen=True)
class ConditionalLink:
    """A vectorized link for `monte_carlo`, on a single carrier."""

    chain: Chain

    def settings(self) -> dict[str, Any]:
        """Describe the link as plain data, for results and checkpoints."""
        return self.chain.settings() | {"estimator": "conditional"}

    def __call__(
        self, channel: Channel, rng: np.random.Generator, ebn0_db: Floats
    ) -> tuple[AnyArray, int]:
        chain, generator = self.chain, evaluator_of(channel).generator
        rows, count, bits = generator.links, chain.symbols, chain.modulation.bits
        streams = generator.transmitters if chain.receiver in ("zf", "mmse") else 1
        stride = math.ceil(rng.uniform(8, 64) / max(generator.bandwidth, 1e-10))
        data = rng.integers(256, size=(rows, streams * count), dtype=np.uint8)
        pair = 2 if chain.receiver == "alamouti" else 1

        def gains(start: int) -> AnyArray:
            shape = (generator.rows, count // pair)
            each = [
                gains_apart(generator, start + i, stride, np.empty(shape, np.complex64))
                for i in range(pair)
            ]
            grid = (rows, generator.receivers, generator.transmitters, -1, count)
            return np.stack(each, axis=-1).reshape(grid).sum(axis=3)

        symbols = _tables(chain.modulation)[0].symbols.view(np.complex64)[data]
        symbols = symbols.reshape(rows, streams, count)
        if pair == 2:
            symbols = chain._alamouti_code(symbols)
        arrived = (gains(chain.age) * symbols[:, None]).sum(axis=2)
        deviations = (bits * 10 ** (ebn0_db / 10)) ** -0.5
        errors = expected_errors(
            chain.modulation, chain.receiver, gains(0), arrived, data, deviations
        )
        trials = channel.shape[0]
        return errors.reshape(trials, -1, len(ebn0_db)).sum(axis=1), data.size // trials * bits
