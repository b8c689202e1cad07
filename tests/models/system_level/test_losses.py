"""Section 7.4 of TR 38.901: the line of sight, path loss, walls and cars."""

import numpy as np
import pytest

from fastsoc import Deployment, SystemLevel
from fastsoc.models.system_level import losses
from fastsoc.models.system_level.scenarios import SCENARIOS
from tests.models.system_level.probes import (
    CHECKS,
    assert_mean,
    assert_normal,
    assert_share,
    one_link,
)

ROWS = pytest.mark.parametrize("row", CHECKS["rows"], ids=lambda row: f"{row[0]}-{row[1]}")
# The smaller of two uniform draws on 0 to 1 has this mean and variance.
DEPTH_MEAN, DEPTH_VARIANCE = 1 / 3, 1 / 18


def drop_of(row, state, trials=None, **options):
    scenario, distance, base, terminal, gigahertz = row[:5]
    model = one_link(scenario, state, gigahertz * 1e9, (base, terminal, distance), **options)
    return model.drop(1, trials)


@ROWS
@pytest.mark.parametrize("release", [16, 19])
def test_path_loss_has_the_check_values(row, release):
    found = [drop_of(row, state, release=release).path_loss_db[0] for state in ("LOS", "NLOS")]
    assert found == pytest.approx(row[6:8], abs=1e-4)


@ROWS
def test_the_chance_of_a_line_of_sight_has_the_check_values(row):
    environment = SCENARIOS[row[0]]
    around = losses.Surroundings(environment, row[4] * 1e9, 5, 20, environment.clutter)
    chance = losses.line_of_sight_chance(around, *np.array(row[1:4], float)[:, None])
    assert chance == pytest.approx(row[5], abs=1e-4)
    assert_share(drop_of(row, None, 400).line_of_sight, row[5])


def crowd(scenario, base, terminal, distance, carrier=3.5e9, indoor=False, **options):
    """Drop many terminals at one place. Their states and walls are independent."""
    deployment = Deployment([0, 0, base], [[distance, 0, terminal]] * 100, indoor=indoor)
    return SystemLevel(scenario, carrier, deployment, **options).drop(1, 40)


@pytest.mark.parametrize(
    ("scenario", "sizes", "chance"),
    [
        ("UMa", (25, 1.5, 18), 1),  # by the straight distance it would be 0.85
        ("UMi", (10, 22.5, 18), 1),
        ("UMa", (25, 22.5, 150), 0.20137 * (1 + 0.95**1.5 * 1.25 * 1.5**3 / np.e)),
        ("InF-HH", (8, 8, 200), 1),
        ("InF-SH", (8, 3, 200), 1),  # above the clutter
    ],
)
def test_the_chance_follows_the_horizontal_distance_and_the_height(scenario, sizes, chance):
    assert_share(crowd(scenario, *sizes).line_of_sight, chance)


def test_only_the_way_outside_a_building_can_lose_the_line_of_sight():
    outside = np.maximum(40 - np.linspace(0, 25, 1000), 18)
    chance = np.mean(18 / outside + (1 - 18 / outside) * np.exp(-outside / 36))
    assert_share(crowd("UMi", 10, 1.5, 40, indoor=True).line_of_sight, chance)


@pytest.mark.parametrize("row", [CHECKS["rows"][i] for i in (0, 3, 6)], ids=lambda row: row[0])
def test_an_indoor_terminal_has_the_path_loss_of_its_state_outside(row):
    drop = drop_of(row, "O2I", 100, line_of_sight=None)
    assert 0 < drop.line_of_sight.mean() < 1 and drop.indoor.all() and not drop.k_factor.any()
    np.testing.assert_allclose(
        drop.path_loss_db, np.where(drop.line_of_sight, *row[6:8]), atol=1e-4
    )


def test_the_height_of_the_environment_comes_from_the_standards_list():
    distance, heights = 500, np.array([1, 12, 15, 18, 21])
    straight, corner = np.hypot(distance, 2.5), 4 * (25 - heights) * (22.5 - heights) * 0.6 / 0.3
    far = 40 * np.log10(straight) - 9 * np.log10(corner**2 + 2.5**2)
    allowed = 28 + 20 * np.log10(0.6) + np.where(corner < distance, far, 22 * np.log10(straight))
    found = crowd("UMa", 25, 22.5, distance, 0.6e9, line_of_sight=True).path_loss_db
    matches = np.isclose(found[..., None], allowed)
    assert matches.any(axis=-1).all()
    ratio = 0.95**1.5 * 1.25 * 5**3 * np.exp(-distance / 150)
    for index in (3, 4):  # the lower heights all leave the link before its breakpoint
        assert_share(matches[..., index], ratio / (1 + ratio) / 4)


@pytest.mark.parametrize("name", CHECKS["wall_loss_dB"])
def test_walls_have_the_check_values_and_their_deviation(name):
    release, wall = int(name[1:3]), name.split()[1]
    for carrier, expected in CHECKS["wall_loss_dB"][name].items():
        hertz = float(carrier.split()[0]) * 1e9
        assert losses.wall_loss(wall, release, hertz)[0] == pytest.approx(expected, abs=1e-4)
        drop = crowd("UMa", 25, 1.5, 100, hertz, True, wall=wall, release=release)
        variance = {"low": 4.4, "high": 6.5}[wall] ** 2 + 12.5**2 * DEPTH_VARIANCE
        assert_normal(drop.penetration_loss_db.ravel(), expected + 12.5 * DEPTH_MEAN, variance**0.5)


def test_a_rural_building_is_shallower_and_has_the_low_loss_wall():
    found = crowd("RMa", 35, 1.5, 100, indoor=True).penetration_loss_db.ravel()
    assert_normal(found, 12.6975 + 5 * DEPTH_MEAN, (4.4**2 + 25 * DEPTH_VARIANCE) ** 0.5)


def test_a_share_of_high_loss_walls_mixes_the_two():
    found = crowd("UMi", 10, 1.5, 100, 28e9, True, wall=0.2).penetration_loss_db.ravel()
    assert_mean(found, 0.8 * 17.8288 + 0.2 * 35.029 + 12.5 * DEPTH_MEAN)


def test_one_wall_serves_all_sites_but_the_older_one_is_drawn_for_each():
    deployment = Deployment([[0, 0, 25], [300, 0, 25]], [100, 0, 1.5], indoor=True)
    newer, older = (
        SystemLevel("UMa", carrier, deployment).drop(1, 400).penetration_loss_db
        for carrier in (6e9, 3.5e9)
    )
    np.testing.assert_array_equal(*newer.T)
    assert 20 <= older.min() < older.max() <= 32.5
    assert_normal(older.ravel(), 26.25, 12.5 / 12**0.5)
    assert_mean((older - 26.25).prod(axis=1), 0)


@pytest.mark.parametrize(("car", "mean"), [("plain", 9), ("metallised", 20)])
def test_a_car_adds_its_loss_only_when_asked(car, mean):
    assert_normal(crowd("RMa", 35, 1.5, 100, car=car).penetration_loss_db.ravel(), mean, 5)
    assert not crowd("RMa", 35, 1.5, 100).penetration_loss_db.any()


def test_without_path_loss_nothing_is_lost():
    drop = SystemLevel("UMa", 28e9, Deployment.sector(20), car="plain", path_loss=False).drop(1)
    np.testing.assert_allclose(drop.gain_db, 0, atol=1e-9)
