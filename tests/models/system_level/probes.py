"""Fixed scenes, the standard's check values, and a way to read rays out of public cisoids."""

import functools
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastsoc import Deployment, Panel, SystemLevel

CHECKS = json.loads(Path(__file__).with_name("check_values.json").read_text())
SIGMAS = 4.5
LIGHT = 299_792_458
SPEED, RATE, SPACING = 10.0, 1e4, 0.25  # of `probe`
# The base's height, the terminal's, and their distance.
SIZES = {
    "UMa": (25, 1.5, 150),
    "UMi": (10, 1.5, 60),
    "RMa": (35, 1.5, 300),
    "InH": (3, 1, 15),
    "InF": (8, 1.5, 25),
}
HALLS = ["InH-open", "InH-mixed", "InF-SL", "InF-DL", "InF-SH", "InF-DH"]
SCENARIOS = ["UMa", "UMi", "RMa", *HALLS, "InF-HH"]
STATES = [
    *((name, state) for name in SCENARIOS[:3] for state in ("LOS", "NLOS", "O2I")),
    *((name, state) for name in HALLS for state in ("LOS", "NLOS")),
    ("InF-HH", "LOS"),
]
ONE_OF_EACH_TABLE = [each for each in STATES if each[0] in (*SCENARIOS[:4], "InF-SH")]


def table(scenario, state, release=19):
    name = f"{scenario[:3]} {state}"
    return CHECKS["19"][name] | CHECKS[str(release)].get(name, {})


def assert_mean(samples, expected, slack=0.0):
    """Compare the mean over the first axis, whose entries must be independent."""
    samples = np.asarray(samples, float)
    error = samples.std(axis=0) / np.sqrt(len(samples))
    np.testing.assert_array_less(
        abs(samples.mean(axis=0) - expected), SIGMAS * error + slack + 1e-12
    )


def assert_share(events, chance):
    error = np.sqrt(chance * (1 - chance) / events.size)
    assert abs(events.mean() - chance) <= SIGMAS * error + 1 / events.size


def assert_normal(samples, mean, deviation):
    assert_mean(samples, mean)
    assert_mean((samples - mean) ** 2, deviation**2)


def one_link(scenario, state, carrier=3.5e9, sizes=None, **options):
    """Place a terminal along +x. An O2I link has no line of sight outside, unless it is given."""
    base, terminal, distance = sizes or SIZES[scenario[:3]]
    deployment = Deployment([0, 0, base], [distance, 0, terminal], indoor=state == "O2I")
    options = {"line_of_sight": None if state is None else state == "LOS"} | options
    return SystemLevel(scenario, carrier, deployment, **options)


def probed_deployment(scenario, state, sizes=None, terminals=1, **options):
    """Give the site a second sector, at a right angle, and move the terminal along +x."""
    base, terminal, distance = sizes or SIZES[scenario[:3]]
    options = {"base_orientations": [[0, 0, 0], [-np.pi / 2, 0, 0]]} | options
    return Deployment(
        [[0, 0, base]] * 2,
        [[distance, 0, terminal]] * terminals,
        velocities=[SPEED, 0, 0],
        indoor=state == "O2I",
        **options,
    )


class Rays(NamedTuple):
    """Arrays (trial, tap, ray). The last ray of the first tap is the direct one."""

    weights: np.ndarray
    departures: np.ndarray  # unit vectors, on a last axis
    arrivals: np.ndarray
    delays: np.ndarray  # (trial, tap)
    drop: object

    @property
    def powers(self):
        return abs(self.weights) ** 2

    @property
    def angles(self):
        """AOD, AOA, ZOD and ZOA in degrees, on a first axis; azimuths from the straight way."""
        ends = self.departures, self.arrivals * [-1, -1, 1]
        azimuths = [np.arctan2(each[..., 1], each[..., 0]) for each in ends]
        return np.degrees([*azimuths, *(np.arccos(each[..., 2].clip(-1, 1)) for each in ends)])


@functools.lru_cache(maxsize=16)
def probe(scenario, state, trials=100, carrier=3.5e9, sizes=None, terminals=1, seed=1, **options):
    """Find each ray's directions from its phases across small panels, and its Doppler shift.

    Several terminals stand at one place, and count as further trials.
    """
    panel = Panel(2, 2, spacing=SPACING)
    options = {"line_of_sight": state == "LOS", "path_loss": False} | options
    deployment = probed_deployment(scenario, state, sizes, terminals)
    model = SystemLevel(scenario, carrier, deployment, base=panel, terminal=panel, **options)
    channel = model.realize(RATE, seed=seed, trials=trials)
    cisoids = channel.cisoids
    weights = cisoids.weights.reshape(-1, 2, *cisoids.weights.shape[2:])
    shifts = np.broadcast_to(cisoids.frequencies, cisoids.weights.shape)[:, ::2, 0, 0]

    def cosine(ahead, behind):
        return np.angle(ahead * behind.conj()) / (2 * np.pi * SPACING)

    # Element 1 lies below element 0, and element 2 beside it, along the panel's +y.
    base, turned, terminal = (
        each.swapaxes(0, 1) for each in (weights[:, 0, 0], weights[:, 1, 0], weights[:, 0, :, 0])
    )
    forward = shifts.reshape(base[0].shape) * RATE * LIGHT / (SPEED * carrier)
    departures = cosine(turned[2], turned[0]), cosine(base[2], base[0]), cosine(base[0], base[1])
    arrivals = forward, cosine(terminal[2], terminal[0]), cosine(terminal[0], terminal[1])
    departures, arrivals = np.stack(departures, axis=-1), np.stack(arrivals, axis=-1)
    centred = base[0] * np.exp(-2j * np.pi * (departures + arrivals) @ panel.positions[0])
    delays = channel.delays[:, ::2].reshape(len(centred), -1)
    return Rays(centred, departures, arrivals, delays, model.drop(seed, trials))


def angle_spread(angles, powers):
    """Annex A.1 of TR 38.901, in radians, over the last two axes of angles in degrees."""
    mean = (powers * np.exp(1j * np.radians(angles))).sum(axis=(-2, -1)) / powers.sum(axis=(-2, -1))
    return np.sqrt(-2 * np.log(abs(mean)))
