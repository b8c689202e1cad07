"""Pictures hold the right curves; every function draws on the axes that it is given."""

import io

import numpy as np
import pytest
from scipy import special

import fastsoc as fs
from tests.scenes import MODELS

Figure = pytest.importorskip("matplotlib.figure").Figure


def curves(picture, *arguments, **options):
    ax = Figure().subplots()
    assert picture(*arguments, ax=ax, **options) is ax and ax.get_xlabel() and ax.get_ylabel()
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


@pytest.mark.parametrize(
    ("name", "closed_form"),
    [
        ("acf", lambda ms: special.j0(2 * np.pi * 0.09 * ms)),
        ("envelope_pdf", lambda z: 2 * z * np.exp(-(z**2))),
        ("lcr", lambda db: np.sqrt(2 * np.pi) * 90 * 10 ** (db / 20) * np.exp(-(10 ** (db / 10)))),
    ],
)
def test_the_three_forms_follow_the_closed_form(name, closed_form):
    drawn = curves(getattr(fs.plot, name), fs.Rayleigh(90.0).realize(1e6, seed=1))
    # Over a picture, a twentieth of its height is what the eye would notice.
    for label, share in (("reference", 1e-6), ("finite sum", 0.05), ("measured", 0.05)):
        x, y = drawn[label]
        assert np.abs(y - closed_form(x)).max() < share * y.max()


@pytest.mark.parametrize("name", ["acf", "doppler_spectrum", "envelope_pdf", "lcr"])
def test_a_model_or_a_waveform_alone(name):
    picture, model = getattr(fs.plot, name), fs.Rayleigh(90.0)
    assert list(curves(picture, model)) == ["reference"]
    assert list(curves(picture, model.realize(1e4, 1).gains(10**4), 1e4)) == ["measured"]


def test_the_envelope_and_the_delay_profile():
    h = fs.Rayleigh(90.0).realize(1e4, seed=1).gains(500)
    ((_, decibels),) = curves(fs.plot.envelope, h, 1e4).values()
    np.testing.assert_allclose(decibels, 20 * np.log10(np.abs(h)), atol=1e-4)
    model = fs.TDL("EVA", 90.0)
    delays, shares = curves(fs.plot.delay_profile, model.realize(1e7, seed=1))["measured"]
    assert delays[-1] == pytest.approx(2.51)
    # 4,000 nearly independent exponential samples for each tap.
    np.testing.assert_allclose(10 ** (shares / 10), model.taps.powers, 4.5 / np.sqrt(4000))


def test_error_rates_with_theory_and_a_bound():
    result = fs.simulate_ber(fs.Rayleigh(90.0), [0, 90], sample_rate=1e4, max_bits=1, seed=1)
    ax = fs.plot.ber(result, theory=fs.theory.fading_ber, ax=Figure().subplots())
    drawn = [line.get_ydata()[0] for line in ax.lines]
    expected = [fs.theory.fading_ber(0), result.ber[0], result.low[0], *result.high]
    assert drawn == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "panels"), [("mobile, case I", 6), ("two rings", 7), ("mixed taps", 10)]
)
def test_a_report_renders(name, panels):
    figure = fs.plot.report(MODELS[name].realize(1e4, seed=1, trials=2), title="$ _{")
    figure.savefig(io.BytesIO(), dpi=20)
    assert len(figure.axes) == panels


def test_theory_follows_the_modulation_and_does_not_set_the_range():
    options = {"sample_rate": 1e4, "modulation": "16qam", "max_bits": 1, "seed": 1}
    result = fs.simulate_ber(fs.Rician(90.0, np.inf), [0, 30], **options)
    for theory in (fs.theory.awgn_ber, fs.theory.awgn_ber([0, 30], "16qam")):
        ax = fs.plot.ber(result, theory=theory, ax=Figure().subplots())
        assert ax.lines[0].get_ydata()[0] == pytest.approx(fs.theory.awgn_ber(0, "16qam"))
        assert ax.get_ylim() == pytest.approx((result.high[1] / 10, 1))
