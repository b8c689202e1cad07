"""Where the layouts put their sites and terminals."""

import itertools

import numpy as np
import pytest

from fastsoc import Deployment, SystemLevel
from tests.models.system_level.probes import assert_mean, assert_share


def drop_of(deployment, trials=None, scenario="UMa"):
    return SystemLevel(scenario, 3.5e9, deployment).drop(1, trials)


@pytest.mark.parametrize("rings", [0, 1, 2, 3])
def test_a_terminal_meets_the_nearest_copy_of_each_site(rings):
    drop, sites = drop_of(Deployment.hexagonal(rings, 1)), 3 * rings * (rings + 1) + 1
    step, turn = 500 * np.exp(1j * np.pi / 6), np.exp(1j * np.pi / 3)
    period = step * (rings + 1 + rings * turn)
    copies = [period * (i + j * turn) for i, j in itertools.product(range(-3, 4), repeat=2)]
    terminals, bases = (each[:, :2] @ [1, 1j] for each in (drop.terminals, drop.bases))
    ways = (terminals[:, None] - bases).reshape(-1, 1) - copies
    nearest = ways[np.arange(len(ways)), abs(ways).argmin(axis=1)]
    np.testing.assert_allclose(drop.offsets[:, :2] @ [1, 1j], nearest, atol=1e-6)
    np.testing.assert_allclose(drop.distance, abs(nearest))
    # The sites and their copies tile the plane: each has six neighbours, and none is nearer.
    gaps = abs(bases[::3, None, None] - bases[::3, None] - copies).reshape(sites, -1)
    assert ((gaps < 501).sum(axis=1) == 7).all() and ((gaps < 499).sum(axis=1) == 1).all()


def test_each_sector_faces_a_neighbour_and_holds_its_own_terminals():
    drop = drop_of(Deployment.hexagonal(1, 4, base_orientations=(0, 0.2, 0)), 3)
    bases, facing = drop.bases[:, :2] @ [1, 1j], np.exp(1j * drop.base_orientations[:, 0])
    assert (abs(bases - 500 * facing[:3, None]).min(axis=1) < 1e-6).all()
    assert (drop.base_orientations[:, 1] == 0.2).all()
    own = (drop.terminals[..., :2] @ [1, 1j] - bases.repeat(4)) / facing.repeat(4)
    assert abs(np.angle(own)).max() <= np.pi / 3 and drop.distance.min() >= 35
    np.testing.assert_allclose(abs(own), drop.distance.reshape(3, 84, 21).min(axis=-1))


def test_terminals_fill_a_sector_evenly_and_stand_on_the_usual_floors():
    drop = drop_of(Deployment.sector(4000))
    area = 500**2 * 3**0.5 / 2 - np.pi * 35**2
    for radius in (100, 250):
        assert_share(drop.distance < radius, np.pi * (radius**2 - 35**2) / area)
    assert_share(np.arctan2(drop.terminals[:, 1], drop.terminals[:, 0]) > np.pi / 6, 0.25)
    assert_share(drop.indoor, 0.8)
    heights = drop.terminals[:, 2]
    assert set(heights[drop.indoor]) == set(1.5 + 3 * np.arange(8))
    assert set(heights[~drop.indoor]) == {1.5}
    assert_mean(heights[drop.indoor], 1.5 + 3 * 2.5)
    np.testing.assert_allclose(np.linalg.norm(drop.velocities, axis=1), 3 / 3.6)
    assert_mean(drop.velocities, 0)


@pytest.mark.parametrize(
    ("scenario", "sites", "size"),
    [("InH-open", 12, (120, 50)), ("InF-SL", 18, (120, 60)), ("InF-SH", 18, (300, 150))],
)
def test_a_hall_has_its_grid_of_sites_and_is_filled_evenly(scenario, sites, size):
    drop = drop_of(Deployment.hall(300), scenario=scenario)
    assert len(drop.bases) == sites and not drop.bases[:, :2].sum(axis=0).any()
    places = drop.terminals[:, :2] / size
    assert abs(places).max() <= 0.5 and not drop.penetration_loss_db.any()
    assert_mean(np.hstack([places, places**2]), [0, 0, 1 / 12, 1 / 12])
    assert len(drop_of(Deployment.hall(1, sectors=3), scenario=scenario).bases) == 3 * sites


def test_given_positions_keep_their_order_in_the_links():
    bases, terminals = np.array([[0, 0, 25], [400, 0, 25]]), np.array([[50, 9, 2], [0, 80, 5]] * 2)
    drop = drop_of(Deployment(bases, terminals, indoor=[True, False, False, True]))
    np.testing.assert_array_equal(drop.offsets.reshape(4, 2, 3), terminals[:, None] - bases)
    assert drop.indoor.tolist() == [True] * 2 + [False] * 4 + [True] * 2
