"""The networks of TR 38.901, tables 7.8-1, 7.8-2 and 7.8-7, and what is measured in them."""

import dataclasses
from collections.abc import Callable

import numpy as np

import fastsoc

Samples = dict[str, np.ndarray]
Pattern = Callable[[np.ndarray, np.ndarray], np.ndarray]

SPREADS = ("DS", "ASD", "ASA", "ZSD", "ZSA")
# The power in dBm and the bandwidth, where a published curve counts the noise.
BUDGETS = {"UMi": (44, 20e6), "InF": (30, 100e6)}
NOISE_FIGURE_DB = 9


def steered(rows: int, columns: int, tilt_degrees: float) -> Pattern:
    """Return the pattern of one port: 38.901 elements half a wavelength apart, steered down."""

    def line(count: int, cosine: np.ndarray) -> np.ndarray:
        return count * (np.sinc(count * cosine / 2) / np.sinc(cosine / 2)) ** 2

    def pattern(zenith: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
        off_axis = np.degrees(np.hypot(zenith - np.pi / 2, azimuth))
        element = 10 ** ((8 - np.minimum(12 * (off_axis / 65) ** 2, 30)) / 10)
        down = line(rows, np.cos(zenith) + np.sin(np.radians(tilt_degrees)))
        return element * down * line(columns, np.sin(zenith) * np.sin(azimuth))

    return pattern


def network(scenario: str, carrier: float, release: int) -> fastsoc.SystemLevel:
    """The sizes are each scenario's defaults. Outside a factory, a base is a column of ten."""
    if scenario.startswith("InF"):
        deployment, options = fastsoc.Deployment.hall(180), {}
    elif scenario == "InH":
        deployment = fastsoc.Deployment.hall(180, sectors=3)
        options = {"base": fastsoc.Panel(pattern=steered(10, 1, 20))}
    else:
        deployment = fastsoc.Deployment.hexagonal(2, 10)
        options = {"base": fastsoc.Panel(pattern=steered(10, 1, 12)), "wall": 0.5}
    return fastsoc.SystemLevel(scenario, carrier, deployment, release=release, **options)


def large_scale(scenario: str, carrier: float, release: int, drops: int, seed: int) -> Samples:
    """Measure each terminal's gain and geometry, without fast fading."""
    model = network(scenario, carrier, release)
    each = (model.drop(seed, range(trial, trial + 1)) for trial in range(drops))
    gains = np.vstack([10 ** (d.gain_db.reshape(-1, len(d.bases)) / 10) for d in each])
    serving = gains.max(axis=1)
    others = gains.sum(axis=1) - serving
    ratios = {"gain": serving, "sir": serving / others}
    if scenario[:3] in BUDGETS:
        power_dbm, bandwidth = BUDGETS[scenario[:3]]
        noise = bandwidth * 10 ** ((-174 + NOISE_FIGURE_DB - power_dbm) / 10)
        ratios["sinr"] = serving / (others + noise)
    return {name: 10 * np.log10(values) for name, values in ratios.items()}


def spreads(scenario: str, carrier: float, release: int, drops: int, seed: int) -> Samples:
    """Measure the spreads of each serving link's rays, in nanoseconds and degrees."""
    model = dataclasses.replace(network(scenario, carrier, release), base=fastsoc.Panel())
    each = [_spreads_in_a_drop(model, seed, range(trial, trial + 1)) for trial in range(drops)]
    return {name: np.concatenate([drop[name] for drop in each]) for name in SPREADS}


def _one_cell(model: fastsoc.SystemLevel, seed: int, trial: range) -> fastsoc.Deployment:
    """Drop terminals about the middle one of 19 sites.

    Sectors share their rays, so one base stands for a site's three, which saves time.
    """
    cell, grid = (
        dataclasses.replace(model, deployment=each).drop(seed, trial)
        for each in (fastsoc.Deployment.hexagonal(0, 20), fastsoc.Deployment.hexagonal(2, 1))
    )
    return fastsoc.Deployment(grid.bases[::3], cell.terminals[0], indoor=cell.indoor[0, ::3])


def _spreads_in_a_drop(model: fastsoc.SystemLevel, seed: int, trial: range) -> Samples:
    in_a_factory = model.scenario.startswith("InF")
    deployment = fastsoc.Deployment.hall(40) if in_a_factory else _one_cell(model, seed, trial)
    model = dataclasses.replace(model, deployment=deployment)
    bases = len(model.drop(seed, trial).bases)

    def rays(**panels: fastsoc.Panel) -> tuple[np.ndarray, np.ndarray]:
        """Return the powers and the delays, as (terminal, base, ray)."""
        channel = dataclasses.replace(model, **panels).realize(1e4, seed=seed, trials=trial)
        powers = abs(channel.cisoids.weights[0, :, 0, 0]) ** 2
        delays = np.broadcast_to(channel.delays[0, ..., None], powers.shape)
        return tuple(each.reshape(-1, bases, powers[0].size) for each in (powers, delays))

    powers, delays = rays()
    # A seed gives the same rays to any antenna. So an element whose gain is an angle plus a
    # turn tells each ray's angle, by how much it changes that ray's power.
    probes = {
        "A": fastsoc.Panel(pattern=lambda zenith, azimuth: azimuth + 2 * np.pi),
        "Z": fastsoc.Panel(pattern=lambda zenith, azimuth: zenith + 2 * np.pi),
    }
    angles = {
        f"{kind}S{letter}": rays(**{end: probe})[0] / np.where(powers > 0, powers, 1) - 2 * np.pi
        for kind, probe in probes.items()
        for letter, end in (("D", "base"), ("A", "terminal"))
    }
    received = powers.sum(axis=-1)
    if not in_a_factory:  # the best sector serves, by the power from a port of 4 x 4 elements
        port, sectors = steered(4, 4, 12), np.radians([30, 150, 270])[:, None, None, None]
        azimuths = (angles["ASD"] - sectors + np.pi) % (2 * np.pi) - np.pi
        received = (powers * port(angles["ZSD"], azimuths)).sum(axis=-1).max(axis=0)
    serving = np.arange(len(powers)), received.argmax(axis=1)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.average(values, axis=1, weights=powers[serving])

    found = {"DS": 1e9 * np.sqrt(mean(delays[serving] ** 2) - mean(delays[serving]) ** 2)}
    for name, each in angles.items():  # the circular spread of annex A.1
        found[name] = np.degrees(np.sqrt(-2 * np.log(abs(mean(np.exp(1j * each[serving]))))))
    return found
