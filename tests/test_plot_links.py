"""Pictures of channels whose links have their own delays."""

import dataclasses

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.cli.received import power_gain
from fastsoc.engine.channel import channel_of
from fastsoc.engine.evaluator import evaluator_of

Figure = pytest.importorskip("matplotlib.figure").Figure
plot = pytest.importorskip("fastsoc.plot")

PATHS = fs.Paths([[0, 0, 0], [1, 0.5j, 0]], [[-1, -1, -1], [3e-6, 5e-6, np.nan]], [10, 40, 0])


def drawn():
    """Make fading taps with delays for each trial and link, and no model."""
    model = fs.TDL(fs.Profile([0, 1e-6], [-6, 0]), 50.0, links=2, antennas=(2, 2))
    evaluator = evaluator_of(model.realize(1e6, seed=1, trials=2))
    delays = 1e-6 * np.arange(2.0, 10).reshape(2, 2, 2)
    realization = dataclasses.replace(evaluator.realization, delays=delays)
    return channel_of(dataclasses.replace(evaluator, realization=realization), 1, None)


@pytest.mark.parametrize("realized", [False, True])
def test_the_profile_is_that_of_the_first_link_with_a_path(realized):
    source = PATHS.realize(1e6, trials=2) if realized else PATHS
    ax = plot.delay_profile(source, ax=Figure().subplots())
    expected = np.transpose([[3, 5], 10 * np.log10([0.8, 0.2])])
    np.testing.assert_allclose([each[1] for each in ax.collections[0].get_segments()], expected)
    if realized:
        np.testing.assert_allclose(ax.lines[0].get_xydata(), expected, atol=1e-4)


def test_the_response_is_that_of_the_first_link_with_a_path():
    ax = plot.time_frequency_response(PATHS.realize(1e6), ax=Figure().subplots())
    expected = np.abs(1 + 0.5j * np.exp(-2j * np.pi * 2e-6 * np.linspace(-5e5, 5e5, 384)))
    np.testing.assert_allclose(ax.images[0].get_array()[0], 20 * np.log10(expected), atol=1e-3)


def test_drawn_delays_need_no_reference():
    channel = drawn()
    ax = plot.delay_profile(channel, ax=Figure().subplots())
    powers = channel.statistics.power[0, 0].mean(axis=(0, 1))
    expected = np.transpose([[2, 3], 10 * np.log10(powers / powers.sum())])
    np.testing.assert_allclose([each[1] for each in ax.collections[0].get_segments()], expected)
    assert "tap 1, the strongest" in plot.page.draw(channel, None)[1].replace("\n", " ")


def test_the_received_power_of_drawn_delays():
    channel, x = drawn(), np.array([[1.0 + 0j] * 8, [0] * 8])
    expected = channel.statistics.power[..., 0, :].sum(axis=-1).mean()
    assert power_gain(channel, lambda: [x], 8, 0, False) == pytest.approx(expected, rel=0.01)
