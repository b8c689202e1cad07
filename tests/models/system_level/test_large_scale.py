"""Step 4: the tables, and the correlations of the large-scale parameters."""

import numpy as np
import pytest

from fastsoc import Deployment, SystemLevel
from fastsoc.models.system_level import parameters
from fastsoc.models.system_level.scenarios import SCENARIOS
from tests.models.system_level.probes import (
    CHECKS,
    STATES,
    assert_mean,
    assert_normal,
    assert_share,
    one_link,
    table,
)

SPREADS = {
    "ASD": "base_azimuth_spread",
    "ASA": "terminal_azimuth_spread",
    "ZSD": "base_zenith_spread",
    "ZSA": "terminal_zenith_spread",
}
FLOORS = {"UMa": 6, "UMi": 2, "InH": 6}  # GHz


def values(drop, name):
    """Return a parameter on the scale on which it is normal."""
    if name in SPREADS:
        return np.log10(np.degrees(getattr(drop, SPREADS[name])))
    if name == "K":
        return 10 * np.log10(drop.k_factor)
    return drop.shadow_fading_db if name == "SF" else np.log10(drop.delay_spread)


def standardised(samples):
    return (samples - samples.mean(axis=0)) / samples.std(axis=0)


def number(entry, scenario, gigahertz):
    if not isinstance(entry, dict):
        return entry
    if "hall" in entry:
        (length, width, height), (p, q, r) = SCENARIOS[scenario].hall, entry["hall"]
        return np.log10(p / (2 / length + 2 / width + 2 / height) + q) + r
    if "f0" not in entry:
        return entry.get("before_breakpoint") or entry[scenario[4:]]
    floored = max(gigahertz, FLOORS.get(scenario[:3], 0))
    return entry["a"] + entry["b"] * np.log10(entry["f0"] + floored)


@pytest.mark.parametrize("release", [16, 19])
def test_every_entry_of_the_tables_is_the_standards(release):
    for name in CHECKS["19"]:
        assert parameters.table(release, *name.split()) == table(*name.split(), release)


@pytest.mark.parametrize("row", CHECKS["rows"], ids=lambda row: f"{row[0]}-{row[1]}")
def test_the_zenith_of_departure_has_the_check_values(row):
    environment = SCENARIOS[row[0]]
    own = parameters.Parameters(environment, 19, row[4] * 1e9, environment.hall)
    states = np.array([parameters.LOS, parameters.NLOS])
    geometry = np.outer(row[1:4], [1, 1])
    mean, _, offset = own.departure_zeniths(states, states == parameters.LOS, *geometry)
    assert [*mean, *offset] == pytest.approx([*row[8:10], 0, row[10]], abs=1e-4)


@pytest.mark.parametrize(
    ("scenario", "state", "release", "gigahertz"),
    [
        *((*each, 19, 1) for each in STATES),
        *((*each, 16, 28) for each in STATES[:6]),
    ],
)
def test_drawn_parameters_follow_the_table_down_to_its_frequency_floor(
    scenario, state, release, gigahertz
):
    drop = one_link(scenario, state, gigahertz * 1e9, release=release).drop(1, 600)
    own = table(scenario, state, release)
    for name in own["correlation_distance_m"].keys() - {"ZSD"}:
        key, found = name if name in ("SF", "K") else f"lg{name}", values(drop, name)[:, 0]
        mean, deviation = (
            number(own.get(f"{each}_{key}", 0), scenario, gigahertz) for each in ("mu", "sigma")
        )
        if name in SPREADS:  # they are limited, but only above these points
            assert found.max() <= np.log10(104 if name[0] == "A" else 52) + 1e-12
            assert_share(found < mean, 0.5)
            assert_share(found < mean - deviation, 0.1587)
        else:
            assert_normal(found, mean, deviation)


@pytest.mark.parametrize(
    ("row", "state", "visible", "deviation"),
    [
        (0, "O2I", True, 0.4),
        (0, "O2I", False, 0.49),
        (3, "O2I", True, 0.35),
        (3, "O2I", False, 0.35),
        (6, "LOS", True, 0.34),
        (6, "O2I", True, 0.3),
    ],
)
def test_the_zenith_spread_at_the_base_follows_the_state_outside(row, state, visible, deviation):
    scenario, distance, base, terminal, gigahertz, *_, direct, other, _ = CHECKS["rows"][row]
    model = one_link(
        scenario, state, gigahertz * 1e9, (base, terminal, distance), line_of_sight=visible
    )
    mean = direct if visible and (scenario, state) != ("RMa", "O2I") else other
    assert_normal(values(model.drop(1, 1000), "ZSD"), mean, deviation)


def test_rural_shadowing_grows_beyond_the_breakpoint():
    drop = one_link("RMa", "LOS", 0.7e9, (35, 1.5, 3000)).drop(1, 600)
    assert_normal(drop.shadow_fading_db, 0, 6)


@pytest.mark.long
@pytest.mark.parametrize(("scenario", "state"), [*STATES[:11], *STATES[13:15]])
def test_the_parameters_of_a_link_have_the_tables_correlations(scenario, state):
    """Signs about the median see past the limits on the spreads, by the arcsine law."""
    drop, own = one_link(scenario, state, 28e9).drop(1, 1000), table(scenario, state)
    found = np.hstack([values(drop, name) for name in own["correlation_distance_m"]])
    signs = np.sign(found - np.median(found, axis=0))
    expected = 2 / np.pi * np.arcsin(own["cross_correlation"])
    assert_mean(signs[:, :, None] * signs[:, None], expected)


def test_correlation_in_space_comes_before_that_between_the_parameters():
    """In rural NLOS, SF reaches 120 m and lends a part of that to DS and ASD."""
    steps, own = np.array([0, 20, 60, 150]), table("RMa", "NLOS")
    terminals = [[1000 + 0.6 * step, 0.8 * step, 1.5] for step in steps]
    model = SystemLevel("RMa", 2e9, Deployment([0, 0, 35], terminals), line_of_sight=False)
    drop, factor = model.drop(1, 3000), np.linalg.cholesky(own["cross_correlation"])
    decays = np.exp(-steps[1:] / np.array([*own["correlation_distance_m"].values()])[:, None])
    for name, expected in zip(own["correlation_distance_m"], factor**2 @ decays, strict=True):
        found = standardised(values(drop, name))
        assert_mean(found[:, :1] * found[:, 1:], expected)


def test_sites_floors_and_states_are_independent():
    terminals = [[100, 0, height] for height in (1.5, 1.5, 1.5, 4.5)]
    deployment = Deployment([[0, 0, 25], [0, 1, 25]], terminals, indoor=[False, False, True, True])
    model = SystemLevel("UMa", 3.5e9, deployment, line_of_sight=[[True], [False], [True], [True]])
    found = standardised(model.drop(1, 500).shadow_fading_db)
    assert_mean(found[:, :, None] * found[:, None], np.eye(8))


def test_the_sectors_of_a_site_share_everything_but_the_antenna_gain():
    drop = SystemLevel("UMi", 3.5e9, Deployment.hexagonal(1, 2)).drop(1)
    losses = "path_loss_db", "penetration_loss_db", "shadow_fading_db"
    for name in ("line_of_sight", "k_factor", "delay_spread", *losses, *SPREADS.values()):
        by_sector = getattr(drop, name).reshape(42, 7, 3)
        assert (by_sector == by_sector[..., :1]).all()
        assert (by_sector != by_sector[:, :1]).any()
