"""The kernel for shared rays, against the naive sum and against the general path."""

import dataclasses

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.engine.channel import channel_of
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.realization.forms import ListedCisoids
from fastsoc.realization.taps import Tap
from tests.naive import DTYPES, TOLERANCE, direct_sum, noise, peak_memory

RATE = 2.0**22
BASE = fs.Panel(
    3, 2, slants=[-0.7, 0.8], panels=(2, 2), panel_spacing=(2.0, 7.5), orientation=(0.3, 0.2, 0.1)
)


def cdl(doppler, **options):
    options = {"base": BASE, "terminal": fs.Panel(1, 3, spacing=0.4), "links": 2} | options
    return fs.CDL("CDL-D", doppler * RATE, delay_spread=3.3 / RATE, **options)


def listed(channel):
    """Spell the rays out, so that the channel takes the general path."""
    evaluator = evaluator_of(channel)

    def spelt(group):
        forms = group.tap.diffuse, group.tap.line_of_sight
        return dataclasses.replace(
            group, tap=Tap(*(each and ListedCisoids.of(each.cisoids()) for each in forms))
        )

    groups = tuple(map(spelt, evaluator.realization.groups))
    realization = dataclasses.replace(evaluator.realization, groups=groups)
    return channel_of(dataclasses.replace(evaluator, realization=realization), None, None)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("direction", ["downlink", "uplink"])
@pytest.mark.parametrize("doppler", [0, 1e-5, 2**-7, 0.03, 0.0625, 0.25])
def test_rays_give_what_their_listed_cisoids_give(doppler, direction, dtype):
    channel = cdl(doppler, direction=direction).realize(RATE, seed=1, dtype=dtype)
    general, tolerance = listed(channel), TOLERANCE[dtype]
    gains = channel.gains(40, 10**12 - 16)
    assert np.abs(gains - direct_sum(channel.cisoids, 10**12 - 16, 40)).max() < tolerance
    assert np.array_equal(channel.gains(14, 10**12), gains[..., 16:30])
    for hertz in ([1e4, 2e5, 4e5], 2.0**14 * np.arange(64)):
        for at in ([5], range(14)):
            error = channel.frequency_response(hertz, at) - general.frequency_response(hertz, at)
            assert np.abs(error).max() < tolerance
    x = noise(1, channel.shape[2], 100) / np.sqrt(channel.shape[2])
    assert np.abs(channel.apply(x) - general.apply(x)).max() < tolerance


@pytest.mark.parametrize("direction", ["downlink", "uplink"])
def test_any_cut_of_the_pairs_gives_the_same_bits(direction):
    generator = evaluator_of(
        cdl(0.01, direction=direction).realize(RATE, seed=1, trials=2)
    ).generator
    plan, taps = generator.plan, generator.taps
    tables = generator.tables(plan)

    def coefficients(first, end):
        return plan.analyse(tables((first * taps, end * taps)).parts[0], 0, 40)

    whole = coefficients(0, generator.rows // taps)
    for first, end in ((0, 1), (5, 14), (47, 49), (140, 150), (100, 500)):
        assert np.array_equal(coefficients(first, end), whole[first * taps : end * taps])


def test_a_data_set_takes_under_100_kib_a_drop_beyond_its_result():
    base, terminal = fs.Panel(2, 8, slants=[-0.8, 0.8]), fs.Panel(1, 2, slants=[0, 1.57])
    model = fs.CDL("CDL-C", 300.0, delay_spread=3e-7, base=base, terminal=terminal)

    def data_set(drops):
        model.realize(28e3, seed=1, trials=drops, workers=1).frequency_response(3e4 * np.arange(32))

    data_set(1)
    assert peak_memory(data_set, 1000) - 1000 * 4 * 32 * 32 * 8 < 1000 * 100 * 1024
