import numpy as np
import pytest
from scipy import special, stats

import fastsoc as fs
from fastsoc import design, measure
from fastsoc.design.draws import Draws
from tests.naive import assert_mean

# (mean departure, mean arrival, tx heading, rx heading) in degrees, kappa, case
SCENES = [
    ((110, 110, 20, 20), 1, "I"),
    ((0, 0, 0, 0), 1, "II"),
    ((30, 160, 10, 20), 1, "III"),
    ((110, 110, 20, 20), 5, "I"),
    ((0, 0, 0, 0), 5, "II"),
    ((20, 10, 10, 20), 5, "III"),
    ((45, -45, 0, 0), 3, "III"),
    ((180, 0, 0, 0), 3, "II"),
]
TAU = np.linspace(0, 0.05, 11)


def scene(degrees, kappa, turn=0.0, dopplers=(100.0, 100.0), **options):
    tx_mean, rx_mean, tx_heading, rx_heading = np.radians(degrees) + turn
    return fs.MobileToMobile(
        *dopplers,
        tx_scattering=fs.VonMises(tx_mean, kappa),
        rx_scattering=fs.VonMises(rx_mean, kappa),
        tx_heading=tx_heading,
        rx_heading=rx_heading,
        **options,
    )


def equation_2(degrees, kappa):
    value = 1
    for mean, heading in np.radians(degrees).reshape(2, 2).T:
        a, b = (kappa * f(mean) + 2j * np.pi * 100 * TAU * f(heading) for f in (np.cos, np.sin))
        value = value * special.iv(0, np.sqrt(a**2 + b**2)) / special.i0(kappa)
    return value


def paths(counts, offset, means):
    """The Doppler frequencies of (5) for headings 0, with quantiles from SciPy."""
    ends = []
    for count, mean, doppler in zip(counts, means, (100, 60), strict=True):
        before = 0 if mean == np.pi / 2 else stats.vonmises.cdf(-np.pi - mean, 3)
        places = ((np.arange(1, count + 1) - offset) / count + before) % 1
        ends.append(doppler * np.cos(mean + stats.vonmises.ppf(places, 3)))
    return np.add.outer(*ends).ravel()


@pytest.mark.parametrize(("degrees", "offset"), [((0, 0), 0.25), ((45, -45), 0.5), ((90, 90), 0.5)])
def test_the_deterministic_model_is_the_literal_double_sum(degrees, offset):
    model = scene(
        (*degrees, 0, 0), 3, dopplers=(100.0, 60.0), method="deterministic", num_cisoids=(4, 3)
    )
    t, draws = np.arange(100)[:, None] / 1e3, Draws(1, range(1))
    in_phase = quadrature = paths((4, 3), offset, np.radians(degrees))
    psi = 2 * np.pi * np.tile(draws.uniform("phases", 12), (2, 1))
    if model.case == "I":
        quadrature = paths((5, 4), offset, np.radians(degrees))
        psi = 2 * np.pi * draws.uniform("phases", 2, 20)[0] + [[0], [np.pi / 2]]
    expected = np.cos(psi[0, :12] + 2 * np.pi * in_phase * t).sum(1) / np.sqrt(12)
    expected = expected + 1j * np.sin(psi[1] + 2 * np.pi * quadrature * t).sum(1) / np.sqrt(
        quadrature.size
    )
    np.testing.assert_allclose(
        model.realize(1e3, 1, dtype=np.complex128).gains(100), expected, 0, 1e-6
    )


def test_with_arrays_each_path_is_steered_by_both():
    tx, rx = fs.ULA(2, 0.7, 0.3), fs.ULA(3, 0.4, 1.0)
    model = fs.MobileToMobile(
        100.0,
        60.0,
        tx=tx,
        rx=rx,
        tx_heading=0.2,
        method="stochastic",
        num_cisoids=(4, 3),
        tx_scattering=fs.Sector(1.0, 2 * np.pi),
        rx_heading=-1.0,
    )
    model = fs.MobileToMobile(**vars(model) | {"method": design.Stochastic("III")})
    draws, t = Draws(1, range(1)), np.arange(50) / 1e3
    thetas = [draws.part(end).uniform("theta", 1).item() for end in ("tx", "rx")]
    expected = np.zeros((3, 2, 50), complex)
    for r, s, m, n in np.ndindex(3, 2, 4, 3):
        out = 0.2 - np.pi + 2 * np.pi * (m + thetas[0]) / 4
        back = -1 - np.pi + 2 * np.pi * (n + thetas[1]) / 3
        cycles = (0.5 - s) * 0.7 * np.cos(out - 0.3) + (1 - r) * 0.4 * np.cos(back - 1.0)
        cycles += (
            draws.uniform("phases", 4, 3)[0, m, n]
            + (100 * np.cos(out - 0.2) + 60 * np.cos(back + 1)) * t
        )
        expected[r, s] += np.exp(2j * np.pi * cycles) / np.sqrt(12)
    np.testing.assert_allclose(
        model.realize(1e3, 1, dtype=np.complex128).gains(50), expected, 0, 1e-10
    )


@pytest.mark.parametrize(("degrees", "kappa", "case"), SCENES)
def test_the_stochastic_model_converges_with_three_by_three(degrees, kappa, case):
    model = scene(degrees, kappa, method="stochastic", num_cisoids=(3, 3))
    assert model.case == case
    np.testing.assert_allclose(model.reference.acf(TAU), equation_2(degrees, kappa), 0, 1e-12)
    h = model.realize(2e3, 3, trials=20_000).gains(101)
    assert_mean(h[:, :1].conj() * h[:, ::10], equation_2(degrees, kappa))


@pytest.mark.parametrize("degrees", [(110, 110, 20, 20), (0, 0, 0, 0)])
def test_the_stochastic_model_keeps_the_spatial_correlation_in_every_case(degrees):
    model = scene(
        degrees, 3, method="stochastic", num_cisoids=(3, 3), tx=fs.ULA(2, 0.3), rx=fs.ULA(2, 0.2)
    )
    h = model.realize(2e3, 3, trials=20_000).gains(4)
    assert_mean(
        h[:, 0, 0, :1].conj() * h[:, 1, 1], model.reference.ccf((0, 0), (1, 1), np.arange(4) / 2e3)
    )


@pytest.mark.parametrize(("degrees", "kappa", "case"), SCENES)
def test_the_deterministic_time_average_is_its_closed_form(degrees, kappa, case):
    channel = scene(degrees, kappa, method="deterministic", num_cisoids=(6, 6)).realize(1e3, 1)
    statistics, samples = channel.statistics, 4_000_000
    closed = statistics.acf(TAU, time_average=True)
    # Each pair of distinct lines leaves a beat of at most |w w'| / (pi df T) in a finite run.
    hertz, sizes = channel.cisoids.frequencies, np.abs(channel.cisoids.weights)
    gaps = np.abs(np.subtract.outer(hertz, hertz))
    beats = np.outer(sizes, sizes) * np.minimum(1, 1 / (np.pi * samples * np.maximum(gaps, 1e-20)))
    measured = measure.acf(channel.blocks(1 << 18, samples), 50)[::5]
    assert np.abs(measured - closed).max() < beats[gaps > 1e-14].sum() + 1e-5
    if statistics.ergodicity.autocorrelation:  # then it is (8), whatever the phases
        np.testing.assert_allclose(
            closed, np.exp(2e3j * np.pi * np.outer(TAU, hertz)) @ sizes**2, 0, 1e-12
        )


def test_the_papers_repeats_are_kept_and_reported_and_auto_has_none():
    def distinct(channel):
        return 1 + np.sum(np.diff(np.sort(channel.cisoids.frequencies)) > 1e-14)

    paper = scene((0, 0, 0, 0), 1, method="deterministic").realize(1e3, 1)
    assert distinct(paper) == 210 and not paper.statistics.ergodicity.autocorrelation
    for dopplers, counts in [
        ((100.0, 100.0), None),
        ((100.0, 100.0), (20, 20)),
        ((0.0, 100.0), None),
    ]:
        for kappa in (0, 1):
            auto = scene((0, 0, 0, 0), kappa, dopplers=dopplers, num_cisoids=counts).realize(1e3, 1)
            assert (
                distinct(auto) == auto.cisoids.shape[0]
                and auto.statistics.ergodicity.autocorrelation
            )


@pytest.mark.parametrize(("degrees", "kappa", "case"), SCENES)
def test_auto_follows_the_reference(degrees, kappa, case):
    acf = scene(degrees, kappa).realize(1e3, 1, trials=300).statistics.acf(TAU)
    assert_mean(acf, equation_2(degrees, kappa), bias=0.01)


@pytest.mark.parametrize("method", ["deterministic", "stochastic", "auto"])
@pytest.mark.parametrize(("degrees", "kappa", "case"), SCENES)
def test_turning_the_scene_changes_nothing(degrees, kappa, case, method):
    def seen(turn):
        arrays = {"tx": fs.ULA(2, 0.4, 1 + turn), "rx": fs.ULA(2, 0.3, turn)} if kappa == 3 else {}
        model = scene(degrees, kappa, turn, method=method, **arrays)
        pair = (1, 1) if arrays else (0, 0)
        assert model.case == case
        finite = model.realize(1e3, 1, trials=2).statistics.ccf((0, 0), pair, TAU)
        return np.vstack([model.reference.ccf((0, 0), pair, TAU), finite])

    for turn in (0.7, np.pi, -2.9):
        np.testing.assert_allclose(seen(turn), seen(0.0), 0, 1e-7)


def test_the_case_can_be_overridden():
    model = scene((0, 0, 0, 0), 1, method=design.Deterministic("III"), dopplers=(100.0, 61.0))
    assert model.case == "III"
    assert np.unique(model.realize(1e3, 1).cisoids.frequencies.round(10)).size == 100


def test_a_skewed_cluster_across_the_heading_is_not_case_one():
    parts = [fs.VonMises(0.3, 20), fs.VonMises(1.9, 20)]
    skewed = fs.Mixture(parts, [-np.cos(1.9), np.cos(0.3)])
    assert fs.MobileToMobile(100.0, 50.0, tx_scattering=skewed).case == "III"
