"""Turn rays between two polarised panels into cisoids; TR 38.901, (7.5-22) and (7.5-28).

    weight[u, s] = F_u^T M F_s * exp(2j pi (r_rx . d_u + r_tx . d_s)),   shift = r_rx . v + r_tx . v

A ray meets each end in the direction r. There F is an element's field, d its position in
wavelengths, and v the end's velocity over the wavelength. M is the ray's polarisation matrix.
"""

from typing import NamedTuple

import numpy as np

import fastsoc_kernels as kernels
from fastsoc_kernels.arguments import ElementGrid, PanelTurns, RaysAtPanel

from ..cisoids import per_sample
from ..guards.checks import Complexes, Floats
from ..realization.forms import rows_of
from ..realization.ray_form import RayCisoids
from .panel import Panel, element_gain


class RayEnd(NamedTuple):
    """How rays meet one end. The arrays begin with the axes (trial, tap, link, ray)."""

    grid: ElementGrid
    fields: Floats  # (..., slant, 2)
    cosines: Floats  # (..., 2): with the panel's own y and z axes
    hertz: Floats  # what this end's motion adds to the Doppler shift


def dot(first: Floats, second: Floats) -> Floats:
    """Multiply vectors term by term; BLAS would round differently for different shapes."""
    return sum(
        (first[..., axis] * second[..., axis] for axis in (1, 2)), first[..., 0] * second[..., 0]
    )


def meet_panel(
    panel: Panel,
    grid: ElementGrid,
    zeniths: Floats,
    azimuths: Floats,
    rotations: Floats,
    velocities: Floats | None = None,
) -> RayEnd:
    """Find how rays (line, ray) meet each line's panel, given its rotation and its velocity."""
    size, slants = zeniths.shape, np.column_stack([np.cos(panel.slants), np.sin(panel.slants)])
    velocities = np.zeros((size[0], 3)) if velocities is None else velocities
    turns = PanelTurns(
        np.array(rotations, order="C"),
        np.array(velocities, order="C"),
        slants,
        panel.polarisation_model == 1,
    )
    out = RaysAtPanel(
        np.empty((*size, 2)), np.empty(size), np.empty((*size, len(slants), 2)), np.empty(size)
    )
    kernels.panels.meet(rows_of(zeniths), rows_of(azimuths), turns, out)
    if panel.pattern != "isotropic" and zeniths.size:
        own = (
            np.arccos(out.cosines[..., 1].clip(-1, 1)),
            np.arctan2(out.cosines[..., 0].copy(), out.ahead),
        )
        out.fields[...] *= np.sqrt(element_gain(panel, *own))[..., None, None]
    return RayEnd(grid, out.fields, out.cosines, out.hertz)


def ray_cisoids(
    matrices: Complexes, terminal: RayEnd, base: RayEnd, uplink: bool, sample_rate: float
) -> RayCisoids:
    """Couple both ends by the downlink's `matrices`, (trial, tap, link, 2, 2, ray).

    They hold the amplitudes too. The ends' arrays broadcast to them.
    """
    trials, taps, links, *_, rays = matrices.shape
    size, lines = (trials, taps * links, rays), trials * taps * links

    def by_line(array: Floats, *last: int) -> Floats:
        return np.broadcast_to(array, (trials, taps, links, rays, *last)).reshape(*size, *last)

    slants = terminal.grid.slant_count, base.grid.slant_count
    fields = (rows_of(by_line(end.fields, end.grid.slant_count, 2)) for end in (terminal, base))
    polarised = np.empty((*size, *slants), np.complex128)
    kernels.rays.polarise(
        rows_of(matrices),
        *(each.reshape(lines, rays, count, 2) for each, count in zip(fields, slants, strict=True)),
        polarised.reshape(lines, rays, *slants),
    )
    cosines = by_line(terminal.cosines, 2), by_line(base.cosines, 2)
    frequencies = per_sample(by_line(terminal.hertz + base.hertz), sample_rate)
    return RayCisoids(polarised, *cosines, frequencies, terminal.grid, base.grid, uplink)
