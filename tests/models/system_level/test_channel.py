"""A realized channel against its drop, its transpose and the naive sum of its rays."""

from dataclasses import fields, replace

import numpy as np
import pytest

from fastsoc import Deployment, Panel, SystemLevel
from fastsoc.models.panel import grid_of, rotations
from fastsoc.models.rays import meet_panel
from tests.models.system_level.probes import LIGHT, RATE, SPEED, probe, probed_deployment

CROSSED = Panel(2, 2, slants=[-np.pi / 4, np.pi / 4], pattern="38.901")
GRID = SystemLevel("UMi", 3.5e9, Deployment.hexagonal(1, 1), base=CROSSED, terminal=Panel(1, 2))


def angles_of(directions):
    x, y, z = np.moveaxis(directions, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


@pytest.mark.parametrize("polarisation_model", [1, 2])
@pytest.mark.parametrize("pattern", ["isotropic", "38.901"])
@pytest.mark.parametrize("rays", [1, 7, 20])
def test_the_kernel_gives_the_fields_of_a_turned_panel(polarisation_model, pattern, rays):
    random = np.random.default_rng(1)
    panel = Panel(slants=[0, 0.7, -2], pattern=pattern, polarisation_model=polarisation_model)
    turns = random.uniform(-1.5, 1.5, (5, 3)) * [2, 1, 2]
    zeniths, azimuths = random.uniform(0, np.pi, (5, rays)), random.uniform(-9, 9, (5, rays))
    found = meet_panel(panel, grid_of(panel), zeniths, azimuths, rotations(panel, turns)).fields
    for line, turn in enumerate(turns):
        expected = replace(panel, orientation=turn).field(zeniths[line], azimuths[line])
        np.testing.assert_allclose(found[line], expected, atol=1e-6)


@pytest.mark.parametrize("polarisation_model", [1, 2])
@pytest.mark.parametrize("state", ["LOS", "O2I"])
def test_gains_are_the_naive_sum_of_the_rays(polarisation_model, state):
    """A seed's rays do not depend on the panels, so plain panels show them."""

    def realized(base, terminal, **turns):
        options = {"line_of_sight": state == "LOS", "path_loss": False}
        deployment = probed_deployment("UMi", state, **turns)
        model = SystemLevel("UMi", 3.5e9, deployment, base=base, terminal=terminal, **options)
        return model.realize(RATE, seed=1, trials=3, dtype=np.complex128)

    def response(panel, turn, directions):
        turned = replace(panel, orientation=turn)
        by_element = turned.field(*angles_of(directions)).repeat(len(panel) // 2, axis=-2)
        return by_element * np.exp(2j * np.pi * directions @ turned.positions.T)[..., None]

    rays, plain = probe("UMi", state, 3), Panel(slants=[0, np.pi / 2])
    matrices = realized(plain, plain).cisoids.weights[:, 0]
    base = replace(CROSSED, columns=3, spacing=(0.8, 0.5), polarisation_model=polarisation_model)
    terminal = Panel(1, 2, slants=[0.2, 1.3], polarisation_model=polarisation_model)
    base_turn, terminal_turn = (0.4, 0.2, -0.3), (2.5, -0.6, 1.0)
    times = (1000 + np.arange(5)) / RATE
    expected = np.einsum(
        "tnrua,tabnr,tnrsb,tnrk->tusnk",
        response(terminal, terminal_turn, rays.arrivals),
        matrices,
        response(base, base_turn, rays.departures),
        np.exp(2j * np.pi * rays.arrivals[..., :1] * SPEED * 3.5e9 / LIGHT * times),
        optimize=True,
    )
    channel = realized(
        base, terminal, base_orientations=base_turn, terminal_orientations=terminal_turn
    )
    np.testing.assert_allclose(channel.gains(5, 1000)[:, 0], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("scenario", "deployment"),
    [("UMa", Deployment.hexagonal(1, 1)), ("InF-SH", Deployment.hall(5))],
)
def test_each_link_has_the_power_and_the_k_factor_of_the_drop(scenario, deployment):
    model = SystemLevel(scenario, 3.5e9, deployment, power=2)
    drop, channel = model.drop(5, range(3, 5)), model.realize(1e5, seed=5, trials=range(3, 5))
    powers = (
        abs(channel.cisoids.weights[:, :, 0, 0]) ** 2
        / (2 * 10 ** (drop.gain_db / 10))[..., None, None]
    )
    total = powers.sum(axis=(2, 3))
    assert total.min() > 1 - 24 * 10**-2.5 and total.max() < 1 + 1e-5  # weak clusters are dropped
    np.testing.assert_allclose(powers[:, :, 0, -1], drop.k_factor / (1 + drop.k_factor), atol=1e-5)


def test_the_antenna_gain_of_the_drop_is_that_of_the_direct_ray():
    deployment = Deployment.hexagonal(1, 1, indoor_share=0)
    element = Panel(pattern="38.901")
    model = replace(GRID, deployment=deployment, base=element, terminal=element, line_of_sight=True)
    drop, direct = model.drop(2), model.realize(1e4, seed=2).cisoids.weights[:, 0, 0, 0, -1]
    expected = 10 ** (drop.gain_db / 10) * drop.k_factor / (1 + drop.k_factor)
    np.testing.assert_allclose(abs(direct) ** 2, expected, rtol=1e-4)
    assert (drop.serving_base == drop.gain_db.reshape(21, 21).argmax(axis=1)).all()


def test_the_uplink_is_the_transpose_with_each_pattern_at_its_own_end():
    down, up = (replace(GRID, direction=way).realize(1e4, seed=1) for way in ("downlink", "uplink"))
    gains = down.gains(3)
    scale = abs(gains).max(axis=(1, 2, 3, 4), keepdims=True)
    np.testing.assert_allclose(up.gains(3).swapaxes(1, 2) / scale, gains / scale, atol=1e-5)
    np.testing.assert_array_equal(up.delays, down.delays)


@pytest.mark.parametrize("model", [GRID, SystemLevel("InH-open", 28e9, Deployment.hall(3))])
def test_a_trial_has_the_same_bits_in_any_range_and_for_any_workers(model):
    whole, drop = model.realize(1e4, seed=3, trials=3, workers=1), model.drop(3, 3)
    gains = whole.gains(2)
    for trials, workers in ((range(1, 3), 2), (range(2, 3), 1), (range(3), 3)):
        part = model.realize(1e4, seed=3, trials=trials, workers=workers)
        np.testing.assert_array_equal(part.gains(2), gains[trials])
        np.testing.assert_array_equal(part.delays, whole.delays[trials])
    np.testing.assert_array_equal(model.realize(1e4, seed=3).gains(2), gains[0])
    last = model.drop(3, range(2, 3))
    for field in fields(drop)[3:]:
        np.testing.assert_array_equal(getattr(last, field.name), getattr(drop, field.name)[2:])


def test_the_sectors_of_a_site_share_their_clusters():
    channel = replace(GRID, base=Panel(), terminal=Panel()).realize(1e4, seed=1)
    for each in (channel.delays, abs(channel.cisoids.weights)):
        by_sector = each.reshape(21 * 7, 3, -1)
        np.testing.assert_allclose(by_sector[:, 1:], by_sector[:, :2], rtol=1e-5)


def test_the_reference_points_to_the_drop():
    with pytest.raises(ValueError, match="drop"):
        GRID.reference  # noqa: B018
