"""With shadowing or Nakagami fading, theory gives the right value or refuses."""

import dataclasses
import math

import numpy as np
import pytest
import scipy
from matplotlib.figure import Figure

import fastsoc
from fastsoc import Nakagami, Rayleigh, Shadowing, plot, theory
from fastsoc.link.closed_form import closed_form

SHADOWING = Shadowing(6.0, 0.01)
LAG = 2e-3
ARGUMENTS = {
    **dict.fromkeys(["acf", "iq_correlation", "squared_envelope_acf"], (LAG,)),
    **dict.fromkeys(["lcr", "adf", "envelope_pdf", "envelope_cdf", "phase_pdf"], (0.4,)),
    "ccf": ((0, 0), (0, 0), LAG),
    "doppler_psd": (10.0,),
    "fcf": (1e5,),
}
UNCHANGED = {"mean_doppler", "phase_pdf", "coherence_bandwidth"}
SPECTRAL = {"doppler_psd", "doppler_spread", "overall_doppler_spread"}
TIMES = {"coherence_time", "overall_coherence_time"}


def value(reference, name):
    member = getattr(reference, name)
    return member(*ARGUMENTS.get(name, ())) if callable(member) else member


def walk(model, gaussian, unchanged, refused):
    """Any public statistic that is not listed must differ from the Gaussian one."""
    ours, theirs = model.reference, gaussian.reference
    kind = theory.Reference if isinstance(ours, theory.Reference) else theory.DelayLineReference
    for name in (each for each in dir(kind) if each[0] != "_"):
        if name in refused:
            with pytest.raises(ValueError, match=r"no closed form.*fastsoc\.measure"):
                value(ours, name)
        else:
            same = np.allclose(value(ours, name), value(theirs, name), 1e-9, 0)
            assert same == (name in unchanged), name


@pytest.mark.parametrize("shift", [0.0, 30.0])
def test_no_nakagami_statistic_falls_back_on_the_gaussian(shift):
    model, gaussian = Nakagami(91.0, 3, doppler_shift=shift), Rayleigh(91.0, doppler_shift=shift)
    walk(model, gaussian, UNCHANGED | {"power", "fcf"}, SPECTRAL)


@pytest.mark.parametrize(
    "model",
    [
        fastsoc.Rician(91.0, k_factor=2, doppler_shift=30.0),
        Nakagami(91.0, 2),
        fastsoc.TDL(fastsoc.Profile([0, 1e-6], [0, 0]), 91.0),
    ],
)
def test_no_shadowed_statistic_falls_back(model):
    shadowed = dataclasses.replace(model, shadowing=SHADOWING)
    walk(shadowed, model, UNCHANGED, SPECTRAL | TIMES | {"lcr", "adf"})


def test_shadowed_paths_are_log_normal():
    plain = fastsoc.Paths([1, 0.5, 1], [0, 0, 1e-6], [150, 150, -150])
    reference = dataclasses.replace(plain, shadowing=SHADOWING).reference
    assert reference.fcf(1e5) == pytest.approx(SHADOWING.mean_power * plain.reference.fcf(1e5))
    assert reference.envelope_cdf(10 ** (6 / 20))[0] == pytest.approx(scipy.special.ndtr(1))
    for name in TIMES | SPECTRAL:
        with pytest.raises(ValueError, match="no closed form"):
            value(reference, name)


@pytest.mark.parametrize("model", [Nakagami(91.0, 2), Rayleigh(91.0, shadowing=SHADOWING)])
def test_what_needs_a_gaussian_sum_refuses(model):
    with pytest.raises(ValueError, match=r"model\.reference"):
        _ = model.realize(1e3, seed=1).statistics
    with pytest.raises(ValueError, match="Gaussian taps"):
        theory.mc_cdma_ber(10, model.reference, spreading_factor=4, spacing=1e4)


@pytest.mark.parametrize(
    "model",
    [
        Nakagami(91.0, 0.5, power=2),
        Nakagami(91.0, 4, doppler_shift=30.0),
        Rayleigh(91.0, shadowing=Shadowing(3.0, 0.01)),
    ],
)
def test_the_reference_is_what_trials_measure(model):
    h, reference = model.realize(1 / LAG, seed=1, trials=8000).gains(2).T, model.reference
    for samples, ideal in [
        (h[0].conj() * h[1], reference.acf(LAG)),
        (abs(h[0] * h[1]) ** 2, reference.squared_envelope_acf(LAG)),
        (abs(h[0]) < 0.7, reference.envelope_cdf(0.7)),
    ]:
        assert abs(samples.mean() - ideal) < 4 * samples.std() / math.sqrt(samples.size)


@pytest.mark.parametrize("m", [0.5, 4])
def test_the_crossing_rate_is_that_of_the_samples(m):
    model, levels = Nakagami(50.0, m, num_cisoids=255), np.array([0.4, 1.0])
    counted = fastsoc.measure.lcr(model.realize(5e3, seed=1).gains(1_000_000), levels, 5e3)
    rates = model.reference.lcr(levels)
    assert np.all(abs(counted - rates) < 4 * np.sqrt(rates / 200))  # as for a Poisson count


def test_the_classical_crossing_rate():
    assert theory.nakagami_lcr(0.3, 91.0, 1) == pytest.approx(Rayleigh(91.0).reference.lcr(0.3))
    assert theory.nakagami_lcr(2, 1.0, 2, power=4) == pytest.approx(4 * math.pi**0.5 / math.e**2)


@pytest.mark.parametrize(("k_factor", "deviation"), [(0, 8), (0, 30), (50, 8), (1e4, 8)])
def test_the_shadowed_envelope_against_quadrature(k_factor, deviation):
    plain = fastsoc.Rician(91.0, k_factor=k_factor)
    fast, shadowing = plain.reference, Shadowing(deviation, 1.0)
    reference = dataclasses.replace(plain, shadowing=shadowing).reference
    x = np.linspace(-8, 8, 40_001)
    gains, weights = 10 ** (deviation * x / 20), np.exp(-(x**2) / 2)
    density = np.average(fast.envelope_pdf(0.5 / gains) / gains, weights=weights)
    assert reference.envelope_pdf(0.5) == pytest.approx(density, 1e-6)
    slope = np.diff(reference.envelope_cdf([0.4999, 0.5001]))[0] / 2e-4
    assert slope == pytest.approx(density, 1e-5)


@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "64qam"])
def test_nakagami_error_rates_against_quadrature(modulation):
    powers = np.geomspace(1e-9, 80, 400)
    density = scipy.stats.gamma.pdf(powers, 2 * 0.75, scale=1 / 0.75) * powers
    rate = np.average(theory.awgn_ber(12 + 10 * np.log10(powers), modulation), weights=density)
    assert theory.fading_ber(12, modulation, m=0.75, branches=2) == pytest.approx(rate, 1e-5)


@pytest.mark.parametrize("options", [{"m": 0.4}, {"m": 2, "k_factor": 1}])
def test_a_bad_figure_is_refused(options):
    with pytest.raises(ValueError, match=r"^m"):
        theory.fading_ber(10, **options)


def test_the_shadowed_error_rate_against_gauss_hermite():
    model = Nakagami(91.0, 2, antennas=(2, 1), shadowing=Shadowing(4.0, math.inf))
    result = fastsoc.simulate_ber(model, [0], sample_rate=1e4, seed=1)
    x, weights = scipy.special.roots_hermitenorm(80)
    rate = np.average(theory.fading_ber(10 + 4 * x, m=2, branches=2), weights=weights)
    assert closed_form(result.settings).rate(np.array([10.0])) == pytest.approx(rate, 1e-4)


@pytest.mark.long
@pytest.mark.parametrize(("m", "levels"), [(0.5, [10, 50, 87]), (2, [5, 15, 24]), (4, [5, 10, 16])])
def test_simulated_nakagami_error_rates(m, levels):
    options = {"estimator": "conditional", "precision": 0.02, "max_bits": 4 * 10**8}
    result = fastsoc.simulate_ber(Nakagami(91.0, m), levels, sample_rate=1e3, seed=1, **options)
    assert result.ber == pytest.approx(theory.fading_ber(levels, m=m), 0.03)


@pytest.mark.parametrize("model", [Nakagami(91.0, 4), Rayleigh(91.0, shadowing=SHADOWING)])
def test_pictures_draw_the_models_own_density(model):
    ax = plot.envelope_pdf(model.realize(1e4, seed=1), ax=Figure().subplots())
    assert ax.get_legend_handles_labels()[1] == ["reference", "measured"]
    (z, ideal), (centres, seen) = (line.get_data() for line in ax.lines)
    assert ideal == pytest.approx(model.reference.envelope_pdf(z))
    assert abs(seen - np.interp(centres, z, ideal)).mean() < 0.05 * ideal.max()
    with pytest.raises(ValueError, match="no closed form"):
        plot.doppler_spectrum(model, ax=Figure().subplots())
