"""What a report says about its model, and that it shows all that it draws."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import fastsoc as fs
from fastsoc import cli, plot
from fastsoc.plot import titles
from fastsoc.plot.plot_data import trials_to_average

CDL = fs.CDL("CDL-C", (10, 200), delay_spread=300e-9, base=fs.Panel(pattern="38.901"))


def test_a_title_names_the_profile_and_its_settings():
    assert titles.caption(CDL).startswith(
        "CDL-C, delay spread 300 ns, maximum Doppler 10 to 200 Hz"
    )


def test_a_watterson_page_gives_the_spread_that_was_typed_and_every_curve_a_legend():
    channel = fs.TDL(fs.Profile.watterson([0, 2e-3], 1.5)).realize(8e3, seed=1)
    figure, words = plot.page.draw(channel, None)
    assert "delay 2 ms, spread (2 sigma) 1.5 Hz" in figure.get_suptitle()
    row = next(line for line in words.splitlines() if line.startswith("spread"))
    assert float(row.split()[-3]) == 1.5
    assert all(ax.get_legend() for ax in figure.axes if ax.lines)


@pytest.mark.parametrize(
    "model", [CDL, fs.Paths([1, 1e-5j], [0, 1e-6]), fs.TDL(fs.Profile([0, 1e-6], [0, -75]), 9.0)]
)
def test_no_tap_falls_off_its_axis(model):
    ax = plot.delay_profile(model.realize(2e7, seed=1), ax=Figure().subplots())
    low, high = ax.get_ylim()
    levels = np.append(ax.lines[-1].get_ydata(), 10 * np.log10(model.taps.powers))
    assert low < levels.min() < levels.max() < high


def test_trials_are_averaged_only_where_one_run_is_not_typical():
    assert trials_to_average(fs.Rayleigh(91.0).realize(1e4, seed=1)) == 1
    assert trials_to_average(CDL.realize(2e7, seed=1)) == 200


@pytest.mark.long
def test_the_command_averages_the_trials_of_a_cdl(tmp_path, capsys):
    flags = "--profile CDL-D --delay-spread-ns 100 --max-doppler-hz 50 --sample-rate-hz 2e7"
    assert cli.main(["report", str(tmp_path / "a.svg"), "--seed", "1", *flags.split()]) == 0
    assert "mean of 200 trials" in " ".join(capsys.readouterr().out.split())
