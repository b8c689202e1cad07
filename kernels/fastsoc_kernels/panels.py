"""How rays meet a turned and polarised panel; TR 38.901, sections 7.1.3 and 7.3.2."""

import math

import numpy as np

from .arguments import AnyArray, PanelTurns, RaysAtPanel
from .compiler import compiled, inlined
from .phasor import cosine_sine
from .simd.edges import load_within
from .simd.loads import store
from .simd.scratch import empty
from .simd.vectors import splat, to_phase
from .simd.width import CISOID_LANES


@inlined
def _cosines_and_sines(angles: AnyArray, line: int, out: AnyArray, row: int) -> None:
    """Write those of one line's angles, in radians, to out[row] and out[row + 1]."""
    rays, to_cycles = angles.shape[1], splat(0.5 / math.pi, CISOID_LANES)
    for ray in range(0, rays, CISOID_LANES):
        values = load_within(angles, line * rays + ray, CISOID_LANES, 0, angles.size)
        cosine, sine = cosine_sine(to_phase(values * to_cycles), np.float64)
        store(out, row * out.shape[1] + ray, cosine)
        store(out, (row + 1) * out.shape[1] + ray, sine)


@inlined
def _local(rotation: AnyArray, x: float, y: float, z: float) -> tuple[float, float, float]:
    """Turn a global vector into the panel's own frame."""
    return (
        rotation[0, 0] * x + rotation[1, 0] * y + rotation[2, 0] * z,
        rotation[0, 1] * x + rotation[1, 1] * y + rotation[2, 1] * z,
        rotation[0, 2] * x + rotation[1, 2] * y + rotation[2, 2] * z,
    )


@compiled
def meet(zeniths: AnyArray, azimuths: AnyArray, panel: PanelTurns, out: RaysAtPanel) -> None:
    """Follow rays (line, ray) from global angles into the frame of each line's panel."""
    (lines, rays), (rotations, velocities, slants, first_model) = zeniths.shape, panel
    cosines, ahead, fields, hertz = out
    parts = empty((4, rays + CISOID_LANES), np.float64)
    for line in range(lines):
        _cosines_and_sines(zeniths, line, parts, np.intp(0))
        _cosines_and_sines(azimuths, line, parts, np.intp(2))
        rotation, velocity = rotations[line], velocities[line]
        for ray in range(rays):
            up, flat, east, north = parts[0, ray], parts[1, ray], parts[2, ray], parts[3, ray]
            hertz[line, ray] = flat * (east * velocity[0] + north * velocity[1]) + up * velocity[2]
            x, y, z = _local(rotation, flat * east, flat * north, up)
            ahead[line, ray], cosines[line, ray, 0], cosines[line, ray, 1] = x, y, z
            size = math.sqrt(x * x + y * y)
            c, s = (x / size, y / size) if size > 0 else (1.0, 0.0)
            # The panel's own zenith vector, along the global zenith and azimuth vectors.
            down = _local(rotation, up * east, up * north, -flat)
            side = _local(rotation, -north, east, 0.0)
            cosine = z * (c * down[0] + s * down[1]) - size * down[2]
            sine = z * (c * side[0] + s * side[1]) - size * side[2]
            for slant in range(len(slants)):
                a, b = slants[slant, 0], slants[slant, 1]
                if first_model:
                    a, b = a * size + b * s * z, b * c
                    length = math.sqrt(a * a + b * b)
                    a, b = (a / length, b / length) if length > 0 else (1.0, 0.0)
                fields[line, ray, slant, 0] = a * cosine - b * sine
                fields[line, ray, slant, 1] = a * sine + b * cosine
