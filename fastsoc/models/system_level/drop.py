"""What a system-level model draws for each link, short of its rays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...design.draws import Draws
from ...guards.checks import AnyArray, Floats
from ..panel import grid_of, rotations
from ..rays import meet_panel
from .parameters import LOS
from .scene import SystemScene
from .small_scale import direct_angles


@dataclass(frozen=True, eq=False, repr=False)
class Drop:
    """The state, losses and spreads of each link; get one from `SystemLevel.drop`.

    The arrays from `distance` on have the channel's axes (link,) or (trial, link). Link
    terminal * bases + base joins those two, so reshape to (terminals, bases) to see them apart.

    Attributes:
        seed: With it, `realize` draws the channel that has these values.
        bases, base_orientations: (base, 3), in metres and radians.
        terminals, terminal_orientations, velocities: (terminal, 3), after any trial axis.
        offsets: From the base, or its nearest copy in a grid, to the terminal: (..., link, 3).
        distance: Horizontal, in metres.
        line_of_sight: For an indoor terminal it is the state outside its building, which sets
            the path loss; such a link has no direct ray.
        indoor: Whether the terminal is behind a wall.
        path_loss_db: Of table 7.4.1-1.
        penetration_loss_db: Through a wall and the way inside, or into a car.
        shadow_fading_db: A gain: more means more received power.
        antenna_gain_db: Of one element at each end, along the straight way between them.
        k_factor: Linear; 0 without a direct ray.
        delay_spread: In seconds. It and the angle spreads are those drawn, and a link's few
            clusters give only roughly as much.
        base_azimuth_spread, base_zenith_spread: In radians; ASD and ZSD of the downlink.
        terminal_azimuth_spread, terminal_zenith_spread: Likewise ASA and ZSA.

    Example:
        >>> import fastsoc
        >>> model = fastsoc.SystemLevel("UMa", 3.5e9, fastsoc.Deployment.hexagonal(1, 10))
        >>> drop = model.drop(seed=1)
        >>> drop.gain_db.reshape(210, 21).shape, drop.serving_base.shape
        ((210, 21), (210,))
    """

    seed: int
    bases: Floats
    base_orientations: Floats
    terminals: Floats
    terminal_orientations: Floats
    velocities: Floats
    offsets: Floats
    distance: Floats
    line_of_sight: AnyArray
    indoor: AnyArray
    path_loss_db: Floats
    penetration_loss_db: Floats
    shadow_fading_db: Floats
    antenna_gain_db: Floats
    k_factor: Floats
    delay_spread: Floats
    base_azimuth_spread: Floats
    terminal_azimuth_spread: Floats
    base_zenith_spread: Floats
    terminal_zenith_spread: Floats

    def __repr__(self) -> str:
        trials = f"{len(self.terminals):,} trials, " if self.terminals.ndim > 2 else ""
        return (
            f"<Drop ({trials}{self.terminals.shape[-2]:,} terminals, {len(self.bases):,} bases), "
            f"seed {self.seed}>"
        )

    @property
    def gain_db(self) -> Floats:
        """The antenna gain and the shadow fading, less both losses: minus the coupling loss."""
        losses = self.path_loss_db + self.penetration_loss_db
        return self.antenna_gain_db + self.shadow_fading_db - losses

    @property
    def serving_base(self) -> AnyArray:
        """For each terminal, the index of the base with the highest `gain_db`."""
        return self.gain_db.reshape(*self.terminals.shape[:-1], -1).argmax(axis=-1)


def _antenna_gain_db(scene: SystemScene, orientations: Floats, offsets: Floats) -> Floats:
    """Return the gain of both ends' elements along each link, given the terminals' turns."""
    radios, gain = scene.radios, np.ones(1)
    angles = np.radians(direct_angles(offsets)).reshape(-1, 4).T[..., None]
    azimuths, zeniths = angles[:2], angles[2:]
    bases = np.tile(radios.base_rotations, (len(orientations), 1, 1))
    terminals = rotations(radios.terminal, orientations).repeat(scene.geometry.bases, axis=0)
    for end, (panel, turns) in enumerate([(radios.base, bases), (radios.terminal, terminals)]):
        fields = meet_panel(panel, grid_of(panel), zeniths[end], azimuths[end], turns).fields
        gain = gain * (fields[:, 0, 0] ** 2).sum(axis=-1)
    return 10 * np.log10(np.maximum(gain, 1e-30)).reshape(offsets.shape[:-1])


def draw_drop(scene: SystemScene, draws: Draws, trial_axis: bool) -> Drop:
    geometry = scene.geometry
    terminals, large = scene.large_scale(draws)

    def kept(array: AnyArray) -> AnyArray:
        return np.array(array if trial_axis else array[0])

    def by_link(array: AnyArray) -> AnyArray:
        by_site = np.broadcast_to(array, (*large.state.shape, *array.shape[3:]))
        each = by_site[:, :, geometry.site_of_base]
        return kept(each.reshape(len(each), -1, *array.shape[3:]))

    offsets = by_link(large.offsets)
    return Drop(
        draws.seed,
        geometry.sites[geometry.site_of_base],
        np.array(geometry.base_orientations),
        kept(terminals.positions),
        kept(terminals.orientations),
        kept(terminals.velocities),
        offsets,
        np.hypot(offsets[..., 0], offsets[..., 1]),
        by_link(large.visible),
        by_link(terminals.indoor[..., None]),
        by_link(large.path_loss_db),
        by_link(large.penetration_loss_db),
        by_link(large.shadow_fading_db),
        _antenna_gain_db(scene, terminals.orientations.reshape(-1, 3), offsets),
        by_link((large.state == LOS) * 10 ** (large.k_factor_db / 10)),
        by_link(large.delay_spread),
        *np.moveaxis(np.radians(by_link(large.angle_spreads)), -1, 0),
    )
