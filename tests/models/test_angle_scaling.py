"""Scaled angles of a CDL at the poles and across the cut; TR 38.901 V18.0.0, 7.7.5.1."""

import dataclasses

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.models.clusters import ANGLES, RAY_OFFSETS

TABLE = fs.Clusters.named("CDL-D", delay_spread=1e-7)


def scaled(angle, mean, spread):
    """Apply the standard's equation in degrees; the result is (cluster, ray), not yet limited."""
    centres = np.degrees(getattr(TABLE, f"{angle}s"))
    rays = centres[:, None] + np.degrees(TABLE.ray_spreads[ANGLES.index(angle)]) * RAY_OFFSETS
    powers, direct = 10 ** (np.array(TABLE.powers_db) / 10), 10 ** (TABLE.line_of_sight_db / 10)
    total = powers @ np.exp(1j * np.radians(rays)).mean(axis=1)
    resultant = (total + direct * np.exp(1j * np.radians(centres[0]))) / (powers.sum() + direct)
    own_mean, own_spread = np.degrees([np.angle(resultant), np.sqrt(-2 * np.log(abs(resultant)))])
    distances = (rays - own_mean + 180) % 360 - 180
    return (own_mean if mean is None else mean) + (spread or own_spread) / own_spread * distances


def cdl(angle, mean, spread, **options):
    """Let only that angle's end move: upwards for a zenith, and along +y for an azimuth."""
    given = {f"{angle}_mean": mean, f"{angle}_spread": spread}
    options |= {name: np.radians(value) for name, value in given.items() if value is not None}
    base = angle.startswith("base")
    heading = ("base_" if base else "") + "heading"
    options |= {f"{heading}_zenith": 0} if "zenith" in angle else {heading: np.pi / 2}
    return fs.CDL(options.pop("table", TABLE), 1 - base, base_doppler=int(base), **options)


def assert_shifts(model, expected):
    shifts = 10 * model.realize(10.0, 1).cisoids.frequencies[0, 0, :, :20]
    np.testing.assert_allclose(np.sort(shifts), np.sort(expected), atol=1e-9)


@pytest.mark.parametrize("angle", ["base_zenith", "terminal_zenith"])
@pytest.mark.parametrize(("mean", "spread"), [(None, 15), (170, 10), (3, None)])
def test_scaled_zeniths_are_clipped_unless_mirrors_are_asked_for(angle, mean, spread):
    zeniths = scaled(angle, mean, spread)
    assert ((zeniths < 0) | (zeniths > 180)).any()
    assert_shifts(cdl(angle, mean, spread), np.cos(np.radians(np.clip(zeniths, 0, 180))))
    assert_shifts(cdl(angle, mean, spread, scaled_zeniths="mirrored"), np.cos(np.radians(zeniths)))


def test_unscaled_zeniths_are_mirrored_even_beside_a_scaled_azimuth():
    table = dataclasses.replace(TABLE, base_zeniths=[0.02] * 13)
    model = cdl("base_zenith", None, None, table=table, base_azimuth_spread=0.2)
    assert_shifts(model, np.tile(np.cos(0.02 + table.ray_spreads[1] * RAY_OFFSETS), (13, 1)))


@pytest.mark.parametrize(("mean", "spread"), [(None, 7), (170, 40)])
def test_azimuths_are_wrapped_about_their_mean_and_never_clipped(mean, spread):
    table = dataclasses.replace(
        TABLE, terminal_zeniths=[np.pi / 2] * 13, ray_spreads=(*TABLE.ray_spreads[:3], 0)
    )
    expected = np.sin(np.radians(scaled("terminal_azimuth", mean, spread)))
    assert_shifts(cdl("terminal_azimuth", mean, spread, table=table), expected)


@pytest.mark.parametrize("mean", [3, 177])
def test_a_ray_at_a_pole_keeps_its_polarisation(mean):
    model = cdl("terminal_zenith", mean, 15, terminal=fs.Panel(orientation=(0.4, 0, 0)))
    np.testing.assert_allclose(model.reference.power[0, 0], model.taps.powers, rtol=1e-9)


def test_scaling_that_stays_between_the_poles_has_the_same_bits_either_way():
    first, second = (
        cdl("base_zenith", 95, 2, scaled_zeniths=each).realize(10.0, 1).gains(3, 10**12)
        for each in ("clipped", "mirrored")
    )
    assert np.array_equal(first, second)
