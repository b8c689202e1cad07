"""Turn rays between two polarised arrays into cisoids; TR 38.901, (7.5-22) and (7.5-28).

    weight[u, s] = F_u^T M F_s * exp(2j pi (r_rx . d_u + r_tx . d_s)),   shift = r_rx . v + r_tx . v

A ray meets each end in the direction r. There F is an element's field, d its position in
wavelengths, and v the end's velocity over the wavelength. M is the ray's polarisation matrix.
"""

from typing import NamedTuple

import numpy as np

from ..cisoids import per_sample
from ..guards.checks import AnyArray, Complexes, Floats
from ..realization.forms import FactoredCisoids
from .panel import Elements


class RayEnd(NamedTuple):
    """How rays meet one end. The arrays begin with the axes (trial, tap, link, ray)."""

    elements: Elements
    fields: Floats  # (..., slant, 2)
    steering: Complexes  # (..., place): the phasor at each place of the array
    hertz: Floats  # what this end's motion adds to the Doppler shift


def _places(end: RayEnd) -> AnyArray:
    """Return the index of each element's place, among those of all panels."""
    panels, within, _ = end.elements.places.shape
    numbers = np.arange(panels * within).reshape(panels, 1, within)
    return np.broadcast_to(numbers, (panels, end.fields.shape[-2], within)).ravel()


def _polarised(matrices: Complexes, terminal: Floats, base: Floats) -> Complexes:
    """Find F^T M F: (trial, tap, link, terminal slant, base slant, ray)."""
    terminal, base = (np.ascontiguousarray(np.moveaxis(each, 3, -1)) for each in (terminal, base))
    # A real factor rounds the same way for any shapes.
    half = np.asarray(sum(terminal[..., p, None, :] * matrices[..., None, p, :, :] for p in (0, 1)))
    return np.asarray(sum(half[..., None, q, :] * base[..., None, :, q, :] for q in (0, 1)))


def ray_cisoids(
    matrices: Complexes, terminal: RayEnd, base: RayEnd, uplink: bool, sample_rate: float
) -> FactoredCisoids:
    """Couple both ends by `matrices` (trial, tap, link, 2, 2, ray), which hold the amplitudes."""
    trials, rays, slants = len(matrices), matrices.shape[-1], base.fields.shape[-2]
    size = trials, matrices.shape[1] * matrices.shape[2]
    polarised = _polarised(matrices, terminal.fields, base.fields)
    polarised = np.ascontiguousarray(polarised[..., terminal.elements.slants, :, :])
    steering = np.ascontiguousarray(terminal.steering.swapaxes(-1, -2))
    first = polarised * np.ascontiguousarray(steering[..., _places(terminal), None, :])
    rows = slants * np.arange(len(terminal.elements.slants))[:, None] + base.elements.slants
    lookup = np.array(np.broadcast_arrays(rows, _places(base)))
    return FactoredCisoids(
        first.reshape(*size, -1, rays),
        base.steering.swapaxes(-1, -2).reshape(*size, -1, rays),
        per_sample((terminal.hertz + base.hertz).reshape(*size, 1, 1, rays), sample_rate),
        np.ascontiguousarray(lookup.swapaxes(1, 2) if uplink else lookup),
    )
