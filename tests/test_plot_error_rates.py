"""`plot.ber` with blocks, with fractions of errors, and with the conditional estimator."""

import io

import numpy as np
import pytest

import fastsoc as fs

Figure = pytest.importorskip("matplotlib.figure").Figure

OPTIONS = {"sample_rate": 1e4, "seed": 1}


def packets(channel, rng, ebn0_db):
    h = abs(channel.gains(200)).reshape(10, 20)
    wrong = h + rng.standard_normal(h.shape) * np.sqrt(0.5 / 10 ** (ebn0_db / 10)) < 0
    return wrong.sum(), wrong.size, wrong.any(axis=1).sum(), len(wrong)


def drawn(bars):
    """Return the rates, and the lower and the upper ends of their bars."""
    return [bars.lines[0].get_ydata(), *np.array(bars.lines[2][0].get_segments())[:, :, 1].T]


def test_blocks_have_their_own_points_intervals_and_bounds():
    result = fs.monte_carlo(packets, fs.Rayleigh(90.0), [0, 8, 120], max_bits=1, **OPTIONS)
    ax = fs.plot.ber(result, label="packets", ax=Figure().subplots())
    bits, blocks = ax.containers
    assert (bits.get_label(), blocks.get_label()) == ("packets, bits", "packets, blocks")
    assert bits.lines[0].get_color() == blocks.lines[0].get_color()
    for bars, names in ((bits, "ber low high"), (blocks, "bler bler_low bler_high")):
        expected = [getattr(result, name)[:2] for name in names.split()]
        np.testing.assert_allclose(np.array(drawn(bars), float), expected)
    bounds = [line.get_ydata()[0] for line in ax.lines if line.get_marker() == "v"]
    assert bounds == [result.high[2], result.bler_high[2]]
    assert ax.get_legend_handles_labels()[1].count("no errors: upper bound") == 1
    fs.plot.ber(fs.simulate_ber(fs.Rayleigh(90.0), 0, max_bits=1, **OPTIONS), ax=ax)
    assert ax.get_ylabel() == "Bit and block error rates"


def test_a_conditional_result_has_its_theory(tmp_path):
    model, levels = fs.Rayleigh(90.0, antennas=(2, 1)), [0, 10]
    fs.simulate_ber(model, levels, estimator="conditional", **OPTIONS).save(tmp_path / "a.json")
    result = fs.BerResult.load(tmp_path / "a.json")
    ax = fs.plot.ber(result, theory=True, ax=Figure().subplots())
    theory = fs.theory.fading_ber(levels, branches=2)
    np.testing.assert_allclose(ax.lines[0].get_ydata()[[0, -1]], theory)
    expected = [result.ber, result.low, result.high]
    np.testing.assert_allclose(np.array(drawn(ax.containers[0]), float), expected)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_rates_far_below_one_error_leave_a_readable_axis():
    model, levels = fs.Rician(90.0, np.inf), [0, 12, 25, 60]
    result = fs.simulate_ber(model, levels, estimator="conditional", max_bits=1, **OPTIONS)
    ax = fs.plot.ber(result, theory=True, ax=Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    assert 1e-31 < ax.get_ylim()[0] < result.high[1]
