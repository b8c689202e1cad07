"""A fastsoc channel as a GNU Radio block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..engine.channel import Channel, channel_of
from ..engine.evaluator import checked_convolution, evaluator_of
from ..engine.warm_up import warm_up
from ..guards import checks
from ..guards.checks import AnyArray, Complexes
from ..warning import warn

try:
    from gnuradio import gr
except ModuleNotFoundError:
    raise ModuleNotFoundError(
        "this needs GNU Radio; install it with your system's packages, for example "
        "`apt install gnuradio`, and install fastsoc in a Python that can import it"
    ) from None

_WORK_DONE = -1  # gr.WORK_DONE is an enum, which GNU Radio 3.10 refuses as the result of `work`


class FadingBlock(gr.sync_block):
    """A block with a complex input for each transmit antenna, and an output for each receiver.

    With links or trials, each has its own outputs, in the order of the channel's axes, and all
    share the inputs. So the bases of a `SystemLevel` channel all send the same signal. The output
    is that of `Channel.apply`, `latency` samples late. `convolution`, if given, replaces
    the channel's own; "auto" is the fastest. Stream tags are delayed with their samples.
    Making the block compiles its kernels, so the flowgraph never waits for them.

    Attributes:
        invalid_samples: How many inputs were not finite. Each counts as 0, and the first warns.

    Example:
        >>> import fastsoc
        >>> FadingBlock(fastsoc.TDL("EVA", 300.0).realize(30.72e6, seed=1)).latency
        11
    """

    def __init__(self, channel: Channel, start: int = 0, *, convolution: str | None = None) -> None:
        checks.instance("channel", channel, Channel, "a Channel, from a model's realize")
        if convolution is not None:
            chosen = replace(evaluator_of(channel), convolution=checked_convolution(convolution))
            channel = channel_of(chosen, channel.seed, channel.model)
        self._stream, self._has_antennas = channel.stream(start), "tx" in channel.axes
        self.latency = self._stream.latency
        evaluator = evaluator_of(channel)
        inputs, outputs = evaluator.transmitters, math.prod(evaluator.batch) * evaluator.receivers
        super().__init__("fastsoc", [np.complex64] * inputs, [np.complex64] * outputs)
        self.declare_sample_delay(self.latency)
        self.invalid_samples = 0
        warm_up(channel)  # or a running radio would drop samples while the kernels compile
        # Each call into Python costs as much as thousands of samples, so ask for large buffers.
        self.set_min_output_buffer(1 << 16)

    def _filter(self, x: Sequence[AnyArray] | AnyArray) -> Complexes:
        return self._stream.apply(np.array(x) if self._has_antennas else x[0])

    def _filter_the_finite(self, x: list[AnyArray]) -> Complexes:
        try:
            return self._filter(x)
        except ValueError:
            finite, first = np.isfinite(x), not self.invalid_samples
            if finite.all():
                raise
        self.invalid_samples += int(finite.size - finite.sum())
        if first:
            warn(
                f"FadingBlock's input is not finite near sample {self._stream.position:,}, and "
                "such samples count as 0; look for a division by zero before this block"
            )
        return self._filter(np.where(finite, x, 0))

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        """Filter one buffer; GNU Radio's scheduler calls this."""
        count = len(output_items[0])
        try:
            y = self._filter_the_finite([items[:count] for items in input_items])
        except Exception as error:  # it would end this thread alone, and hang the flowgraph
            gr.logger("fastsoc").error(f"the block stops: {error}")
            return _WORK_DONE
        for items, row in zip(output_items, y.reshape(len(output_items), count), strict=True):
            items[:] = row
        return count
