"""Any fastsoc model as a channel model of Sionna 2."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import shifts
from ..design.draws import checked_seed
from ..engine.channel import Channel
from ..engine.evaluator import evaluator_of
from ..guards import checks
from ..io.files import extra
from ..models.base import Model, scene_of
from ..models.system_level.scene import SystemScene
from ..models.trial_starts import at_random_starts, needs_random_starts

if TYPE_CHECKING:
    from torch import Tensor

_ChannelModel: Any = extra("sionna.phy.channel").ChannelModel
_config = extra("sionna.phy").config
_torch = extra("torch")


def _one(value: Any) -> Any:
    return value.item() if _torch.is_tensor(value) and value.numel() == 1 else value


class SionnaChannel(_ChannelModel):
    """A `ChannelModel` for `OFDMChannel`, `TimeChannel` and their parts.

    Each example of a batch is a trial, and the model's links are Sionna's users. Those of `Paths`
    keep their own delays. A `SystemLevel` model draws a new drop for each example, with its path
    losses. Its terminals are Sionna's receivers and its bases the transmitters, or in an uplink the
    reverse. The examples are trials 0, 1, 2 and so on of `seed`, counted on from call to call, so
    `model.drop` tells what lies behind each.

    Args:
        model: Any fastsoc model.
        seed: None follows `sionna.phy.config.seed`, as Sionna's own models do: setting that starts
            the trials afresh. The attribute `seed` reports the one in use.
        continuous: False draws new trials at each call, as Sionna's own models do. True keeps the
            trials, and each call goes on in time from the last.
        advance: With `continuous`, the time steps from one call to the next; by default as many as
            the call asks for. Give `TimeChannel`'s num_time_samples here, since it asks for more.
        links_as: "receivers", for one transmitter and many users; or "transmitters", for a
            multi-user uplink. By default "transmitters" if the model is an uplink `CDL` or has an
            uplink correlation. Sionna gives every transmitter the same channel if there is only
            one, so several transmitters need as many `links`, and "transmitters". A
            `SystemLevel` model's `direction` decides this.
        powers: A linear factor on the power of each link, such as its path loss.
        random_starts: If every trial has the same phases at time 0, as with `Paths`, or the
            `doppler_shift` changes in time, start each at a random time, as `simulate_ber` does.
            False starts all at time 0, as `realize` does. Other models are not affected.
        precision, device: As for any Sionna object.

    Example:
        >>> import fastsoc
        >>> adapter = SionnaChannel(fastsoc.TDL("EVA", 300.0, antennas=(4, 2)), seed=1)
        >>> gains, delays = adapter(batch_size=8, num_time_steps=14, sampling_frequency=14e3)
        >>> tuple(gains.shape), tuple(delays.shape)
        ((8, 1, 4, 1, 2, 9, 14), (8, 1, 1, 9))
    """

    def __init__(
        self,
        model: Model,
        seed: int | None = None,
        *,
        continuous: bool = False,
        advance: int | None = None,
        links_as: str | None = None,
        powers: ArrayLike | None = None,
        random_starts: bool = True,
        precision: str | None = None,
        device: str | None = None,
    ) -> None:
        super().__init__(precision=precision, device=device)
        self.model = checks.instance("model", model, Model, "a model such as Rayleigh(91.0)")
        self._continuous = checks.flag("continuous", continuous)
        self._random_starts = checks.flag("random_starts", random_starts)
        if advance is not None and not continuous:
            raise ValueError(f"advance={advance} has no effect; pass continuous=True as well")
        self._advance = None if advance is None else checks.count("advance", advance)
        usual = "transmitters" if scene_of(model).uplink else "receivers"
        self._links_as = checks.choice("links_as", links_as or usual, ("receivers", "transmitters"))
        if isinstance(scene_of(model), SystemScene) and self._links_as != usual:
            raise ValueError(
                f"links_as={links_as!r} contradicts the model, whose terminals are the {usual}; "
                "leave it out, and set the model's direction"
            )
        self._amplitudes = None
        if powers is not None:
            factors = checks.weights("powers", powers, 1 << 20)
            checks.same_length(powers=factors, links=(None,) * scene_of(model).axes.get("link", 1))
            self._amplitudes = np.sqrt(factors)[:, None, None, None, None]
        self._next_trial = self._position = 0
        self._channel: Channel | None = None
        self._examined: tuple[Model | None, bool] = None, False
        self._source: np.random.Generator | None = None  # Sionna's, if the seed comes from there
        self.seed = self._drawn_seed() if seed is None else checked_seed(seed)
        self._drawn = self.seed if seed is None else None

    def _drawn_seed(self) -> int:
        self._source = _config.np_rng
        return int(_config.np_rng.integers(1 << 53))

    def _follow_config(self) -> None:
        """Sionna replaces its generator whenever its seed is set."""
        if self.seed == self._drawn and self._source is not _config.np_rng:
            self.seed = self._drawn = self._drawn_seed()
            self._next_trial = 0
            self.reset()

    def reset(self) -> None:
        """Make the next call draw new trials, each at its start."""
        self._channel, self._position = None, 0

    @_torch.compiler.disable  # PyTorch cannot trace the kernels, so a compiled graph breaks here
    def __call__(
        self, batch_size: int | None, num_time_steps: int, sampling_frequency: float
    ) -> tuple[Tensor, Tensor]:
        """Return gains (batch, receivers, rx, transmitters, tx, taps, time), and their delays."""
        batch = checks.count("batch_size", 1 if batch_size is None else _one(batch_size), 1)
        steps = checks.count("num_time_steps", _one(num_time_steps), 1)
        self._follow_config()
        rate = checks.positive("sampling_frequency", float(sampling_frequency))
        scene = scene_of(self.model)
        # Sionna may sample more slowly than the Doppler frequency; then take every n-th sample.
        stride = (
            math.floor(2.000001 * (scene.highest_doppler + shifts.largest(scene.shift)) / rate) + 1
        )
        channel = self._realized(batch, rate * stride)
        gains = evaluator_of(channel).gains_every(stride, stride * self._position, steps)
        if self._continuous:
            self._position += steps if self._advance is None else self._advance
        sizes = scene.axes
        links, rx, tx, taps = (sizes.get(axis, 1) for axis in ("link", "rx", "tx", "tap"))
        gains = gains.reshape(batch, links, rx, tx, taps, steps)
        if self._amplitudes is not None:
            gains *= self._amplitudes
        bases = scene.geometry.bases if isinstance(scene, SystemScene) else 1
        ends = links // bases, bases
        tensor = _torch.from_numpy(gains.reshape(batch, *ends, rx, tx, taps, steps))
        delays = _torch.tensor(channel.delays, dtype=self.dtype, device=self.device)
        if delays.ndim > 1:  # each link has its own
            delays = delays.reshape(-1, *ends, taps)
        delays = delays.expand(batch, *ends, taps)
        if self._links_as == "transmitters":
            tensor, delays = tensor.transpose(1, 2), delays.transpose(1, 2)
        return tensor.transpose(2, 3).contiguous().to(self.device), delays

    def _needs_random_starts(self) -> bool:
        """Ask once for each model, since that costs a fifth of a small call."""
        if self._examined[0] is not self.model:
            self._examined = self.model, needs_random_starts(self.model)
        return self._examined[1]

    def _realized(self, batch: int, rate: float) -> Channel:
        if self._channel is None or not self._continuous:
            trials = range(self._next_trial, self._next_trial + batch)
            dtype = np.complex64 if self.precision == "single" else np.complex128
            self._channel = self.model.realize(rate, self.seed, dtype=dtype, trials=trials)
            if self._random_starts and self._needs_random_starts():
                self._channel = at_random_starts(self._channel, trials)
            self._next_trial = trials.stop
        elif (self._channel.shape[0], self._channel.sample_rate) != (batch, rate):
            raise ValueError(
                "a continuous channel must keep its batch_size and sampling_frequency; call "
                "reset() before changing them"
            )
        return self._channel
