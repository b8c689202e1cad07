"""Steps 5 to 11, as they show in a channel's cisoids and delays."""

import numpy as np
import pytest

from fastsoc import Panel
from tests.models.system_level.probes import (
    CHECKS,
    LIGHT,
    ONE_OF_EACH_TABLE,
    SIZES,
    assert_mean,
    assert_normal,
    one_link,
    probe,
    table,
)

# Tables 7.5-3 and 7.5-5: the offsets of a cluster, and of its sub-clusters by their number of rays.
HALF = np.array([0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551])
OFFSETS = {
    2 * len(own): np.sort([*HALF[own], *-HALF[own]])
    for own in (list(range(10)), [0, 1, 2, 3, 9], [4, 5, 8], [6, 7])
}
EACH_TABLE = pytest.mark.parametrize(("scenario", "state"), ONE_OF_EACH_TABLE)


def sizes_of(rays):
    return (rays.powers[..., :-1] > 0).sum(axis=-1)


def cluster_powers(rays):
    """Return the power of the whole cluster that each tap is, or is a part of."""
    return 20 * rays.powers[..., :-1].max(axis=-1)


def clusters(rays, size=20):
    """Return the centres (4, tap) and the offsets (4, tap, ray) of the taps of `size` rays."""
    own = (sizes_of(rays) == size)[..., None] & (rays.powers[..., :-1] > 0)
    phasors = np.exp(1j * np.radians(rays.angles[..., :-1][:, own])).reshape(4, -1, size)
    centres = phasors.sum(axis=-1)
    return np.angle(centres, deg=True), np.angle(phasors / centres[..., None], deg=True)


def k_decibels(rays):
    return 10 * np.log10(rays.drop.k_factor[:, :1])


@EACH_TABLE
class TestEachTable:
    @pytest.fixture
    def rays(self, scenario, state):
        return probe(scenario, state, 60)

    def test_rays_have_their_offsets_and_stay_in_their_sub_cluster(self, rays, scenario, state):
        own = table(scenario, state)
        for size, expected in OFFSETS.items():
            offsets = np.sort(clusters(rays, size)[1])
            for angle, name in enumerate(("c_ASD", "c_ASA")):
                assert abs(offsets[angle] - own[name] * expected).max() < 1e-3
            # A few clusters are mirrored in a pole.
            assert np.median(abs(offsets[3] - own["c_ZSA"] * expected).max(axis=-1)) < 1e-3

    def test_the_two_strongest_clusters_are_split_in_delay(self, rays, scenario, state):
        within = table(scenario, state)["c_DS_ns"]
        within = 3.91 if isinstance(within, dict) else within  # UMa, at its floor of 6 GHz
        sizes, powers = sizes_of(rays), cluster_powers(rays)
        first, second, third = (rays.delays[sizes == size].reshape(-1, 2) for size in (10, 6, 4))
        np.testing.assert_allclose(second - first, 1.28e-9 * within, rtol=1e-4)
        np.testing.assert_allclose(third - first, 2.56e-9 * within, rtol=1e-4)
        weaker = powers[sizes == 10].reshape(-1, 2).min(axis=1)
        assert (weaker > (powers * (sizes == 20)).max(axis=1)).all()
        assert not rays.delays[:, 0].any()

    def test_cluster_angles_follow_their_powers_and_spreads(self, rays, scenario, state):
        own, drop, whole = table(scenario, state), rays.drop, sizes_of(rays) == 20
        powers = cluster_powers(rays)
        powers[:, 0] += rays.powers[:, 0, -1]
        depths = -np.log(np.maximum(powers / powers.max(axis=1, keepdims=True), 1e-99))
        azimuths, zeniths = 2 / 1.4 * np.sqrt(depths) / own["C_phi"], depths / own["C_theta"]
        usable, scatter = whole, 1 / 7
        if state == "LOS":  # the first cluster's scatter is subtracted from all
            k = k_decibels(rays)
            azimuths /= 1.1035 - 0.028 * k - 0.002 * k**2 + 0.0001 * k**3
            zeniths /= 1.3086 + 0.0339 * k - 0.0077 * k**2 + 0.0002 * k**3
            usable, scatter = whole & (depths[:, :1] == 0) & (k > -5), 2**0.5 / 7
        base, terminal, distance = SIZES[scenario[:3]]
        arrival = 90 if state == "O2I" else np.degrees(np.arctan2(distance, base - terminal))
        centres = np.zeros((4, *whole.shape))
        centres[:, whole] = clusters(rays)[0]
        for found, expected, spread, room in (
            (centres[0], azimuths, drop.base_azimuth_spread, 180),
            (centres[1], azimuths, drop.terminal_azimuth_spread, 180),
            (centres[3] - arrival, zeniths, drop.terminal_zenith_spread, 55),
        ):
            spread = np.degrees(spread[:, :1])
            clear = usable & (expected > 3 * scatter) & ((expected + 3 * scatter) * spread < room)
            errors = (abs(found) / spread - expected) / scatter
            one_a_trial = errors[np.arange(len(clear)), clear.argmax(axis=1)][clear.any(axis=1)]
            assert one_a_trial.size >= 10
            assert abs(one_a_trial.mean()) < 4.5 / one_a_trial.size**0.5
            assert abs(one_a_trial).max() < 5

    def test_cross_polar_ratios_are_normal_in_decibels(self, scenario, state):
        panel, own = Panel(slants=[0, np.pi / 2]), table(scenario, state)
        model = one_link(scenario, state, base=panel, terminal=panel)
        sizes = abs(model.realize(1e4, seed=1, trials=10).cisoids.weights[:, 0, ..., :-1])
        (both, one), (other, neither) = np.moveaxis(sizes, (1, 2), (0, 1))[..., sizes[:, 0, 0] > 0]
        np.testing.assert_allclose([both, one], [neither, other], rtol=1e-5)
        assert_normal(20 * np.log10(both / one), own["mu_XPR"], own["sigma_XPR"])


@pytest.mark.long
@pytest.mark.parametrize(("scenario", "state"), [("UMa", "LOS"), ("UMi", "NLOS"), ("RMa", "O2I")])
def test_delays_are_exponential_and_a_line_of_sight_stretches_them(scenario, state):
    model, own = one_link(scenario, state), table(scenario, state)
    channel, drop = model.realize(1e4, seed=1, trials=600), model.drop(1, 600)
    sizes, delays = (channel.cisoids.weights[:, 0, 0, 0, :, :-1] != 0).sum(-1), channel.delays[:, 0]
    gaps = np.where((sizes >= 10) & (delays > 0), delays, 1).min(axis=1, keepdims=True)
    if state == "LOS":
        k = 10 * np.log10(drop.k_factor)
        gaps *= 0.7705 - 0.0433 * k + 0.0002 * k**2 + 0.000017 * k**3
    assert_mean(gaps / drop.delay_spread, own["r_tau"] / (own["clusters"] - 1))


def test_clusters_25_db_below_the_strongest_are_dropped_whatever_the_direct_ray():
    rays = probe("UMi", "LOS", 60)
    powers, sizes = cluster_powers(rays), sizes_of(rays)
    ratios = np.where(sizes > 0, powers, np.inf) / powers.max(axis=1, keepdims=True)
    assert -25 <= 10 * np.log10(ratios.min()) < -24
    assert (sizes >= 10).sum(axis=1).min() < 12 == (sizes >= 10).sum(axis=1).max()
    total = rays.powers.sum(axis=(1, 2))
    assert 1 - 11 * 10**-2.5 < total.min() < 1 - 1e-4 and total.max() < 1 + 1e-6


def test_each_angle_of_a_cluster_has_its_own_side():
    centres = clusters(probe("UMi", "NLOS", 60))[0]
    sides = np.sign(centres - np.median(centres, axis=1, keepdims=True)).T
    assert_mean(sides[:, :, None] * sides[:, None], np.eye(4), slack=1 / len(sides))


def test_each_cluster_of_each_terminal_couples_its_rays_anew():
    offsets = clusters(probe("RMa", "NLOS", 10, terminals=4))[1]
    ranks = np.take_along_axis(offsets, offsets[:1].argsort(), axis=-1).argsort()[1:]
    assert len(np.unique(ranks.reshape(-1, 20), axis=0)) == ranks.size // 20
    scaled = offsets / offsets.std(axis=-1, keepdims=True)
    assert_mean(np.einsum("atr,btr->tab", scaled, scaled) / 20, np.eye(4), slack=1e-9)


@pytest.mark.parametrize("row", CHECKS["rows"][::2], ids=lambda row: f"{row[0]}-{row[1]}")
def test_rays_leave_with_three_eighths_of_the_mean_zenith_spread(row):
    scenario, distance, base, terminal, gigahertz = row[:5]
    for state, mean in zip(("LOS", "NLOS"), row[8:10], strict=True):
        offsets = clusters(probe(scenario, state, 8, gigahertz * 1e9, (base, terminal, distance)))[
            1
        ]
        assert np.median(offsets[2].max(axis=-1)) == pytest.approx(3 / 8 * 10**mean * 2.1551, 1e-3)


@pytest.mark.parametrize(
    ("scenario", "state", "carrier", "sizes", "offset"),
    [
        ("UMa", "NLOS", 28e9, (25, 10.5, 200), 3.8515),
        ("UMi", "O2I", 3.5e9, (10, 1.5, 50), -5.6435),
        (
            "RMa",
            "NLOS",
            0.7e9,
            (35, 1.5, 40),
            np.degrees(np.arctan(31.5 / 40) - np.arctan(33.5 / 40)),
        ),
    ],
)
def test_the_zenith_of_departure_is_offset_in_degrees(scenario, state, carrier, sizes, offset):
    rays = probe(scenario, state, 60, carrier, sizes)
    straight = np.degrees(np.arctan2(sizes[2], sizes[1] - sizes[0]))
    means = np.average(rays.angles[2], axis=(1, 2), weights=rays.powers)
    assert_mean(means - straight, offset)


def test_a_zenith_beyond_the_pole_is_mirrored():
    rays = probe("InH-open", "LOS", 20, sizes=(3, 1, 0.02))  # the first cluster leaves at 179.4
    zeniths = rays.angles[2, :, 0][rays.powers[:, 0] > 0]
    assert zeniths.min() > 179.4 - 2.16 * 3 / 8 * 10**1.0195


def test_the_direct_ray_has_the_geometrys_direction_power_and_phase():
    rays, way = probe("UMa", "LOS", 60), np.array([150, 0, -23.5])
    length, k = np.linalg.norm(way), rays.drop.k_factor[:, 0]
    expected = np.sqrt(k / (k + 1)) * np.exp(-2j * np.pi * length * 3.5e9 / LIGHT)
    np.testing.assert_allclose(rays.weights[:, 0, -1], expected, atol=1e-5)
    np.testing.assert_allclose(rays.departures[:, 0, -1] - way / length, 0, atol=1e-5)
    np.testing.assert_allclose(rays.arrivals[:, 0, -1] + way / length, 0, atol=1e-5)
    assert not probe("UMa", "O2I", 5, line_of_sight=True).powers[..., -1].any()


def test_the_direct_ray_reverses_horizontal_polarisation():
    panel = Panel(slants=[0, np.pi / 2])
    channel = one_link("UMi", "LOS", base=panel, terminal=panel).realize(1e4, seed=1)
    matrix = channel.cisoids.weights[0, :, :, 0, -1]
    np.testing.assert_allclose(matrix / matrix[0, 0], [[1, 0], [0, -1]], atol=1e-6)


def test_every_ray_has_a_direction_of_unit_length():
    rays = probe("InH-open", "NLOS", 60)
    for each in (rays.departures, rays.arrivals):
        np.testing.assert_allclose(np.linalg.norm(each[rays.powers > 0], axis=-1), 1, atol=1e-5)
