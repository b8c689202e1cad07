import warnings

import numpy as np
import pytest

import fastsoc as fs
from fastsoc import design
from fastsoc.design.sinusoids import three_term_norm

PAPERS_LIST = (
    8,
    9,
    11,
    13,
    16,
    17,
    18,
    19,
    22,
    23,
    25,
    26,
    28,
    29,
    31,
    32,
    34,
    36,
    37,
    41,
    43,
    47,
    51,
    53,
)


def realized(method, links=None, count=None):
    model = fs.Rayleigh(91.0, method=method, links=links, num_cisoids=count, power=2)
    return model.realize(1e3, seed=1, dtype=np.complex128)


def quadratures(channel, link=()):
    """Recover (gain, hertz, phase) of the sinusoids of I and of Q."""
    weights = channel.cisoids.weights[link][::2].reshape(2, -1) * [[2], [-2j]]
    hertz = channel.cisoids.frequencies[link][::2].reshape(2, -1) * 1e3
    return [
        (np.abs(w[w != 0]), f[w != 0], np.angle(w[w != 0]))
        for w, f in zip(weights, hertz, strict=True)
    ]


def test_meds_is_the_papers_two_real_sums():
    channel, t = realized(design.MEDS((9, 10))), np.arange(500)[:, None] / 1e3
    parts = []
    for count, (_, _, phases) in zip((9, 10), quadratures(channel), strict=True):
        hertz = 91 * np.sin((2 * np.arange(1, count + 1) - 1) * np.pi / (4 * count))
        parts.append(np.sqrt(2 / count) * np.cos(2 * np.pi * hertz * t + phases).sum(axis=1))
    np.testing.assert_allclose(channel.gains(500), parts[0] + 1j * parts[1], 0, 1e-10)
    assert channel.statistics.squared_envelope_acf(0) == pytest.approx(8 - 1.5 / 9 - 1.5 / 10)


def test_automatic_counts_are_the_papers_example_and_share_nothing():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        channel = realized("meds", links=4, count=8)
    counts = [len(part[0]) for link in range(4) for part in quadratures(channel, link)]
    assert counts == [8, 9, 10, 12, 16, 32, 64, 128]
    assert np.abs(channel.statistics.link_correlation(1e7) - np.eye(4)).max() < 1e-4


def test_shared_frequencies_warn_with_their_correlation():
    with pytest.warns(UserWarning, match="17 and 51 share 17 frequencies.*0.577") as caught:
        realized(design.MEDS(PAPERS_LIST), links=12)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="gmeds1"):
        many = realized("meds", links=12)
    assert np.abs(many.statistics.link_correlation(1e7) - np.eye(12)).max() <= 0.1


def test_epsilon_decorrelates_only_over_very_long_runs():
    with pytest.warns(UserWarning):
        channel = realized(design.MEDS((9, 10, 9, 10), epsilon=1e-6), links=2)
    first, second = (quadratures(channel, link)[0][1] for link in (0, 1))
    np.testing.assert_allclose(second - first, 1e-6, 1e-6)
    short, long = (abs(channel.statistics.link_correlation(t)[0, 1]) for t in (1e3, 1.05e9))
    assert short > 100 * long


def test_gmeds1_has_its_formula_for_hundreds_of_links():
    channel, n = realized("gmeds1", links=300, count=10), np.arange(1, 11)
    assert channel.cisoids.shape == (300, 40)
    for k in (1, 2, 300):
        for i, (_, hertz, _) in enumerate(quadratures(channel, k - 1), start=1):
            angles = np.pi * (n - 0.5) / 20 + (-1) ** (i - 1) * np.pi * k / (40 * 302)
            np.testing.assert_allclose(hertz, 91 * np.cos(angles), 1e-12)
    assert np.unique(channel.cisoids.frequencies).size == 300 * 40


def test_the_three_term_norm_is_25_and_lpnm_lowers_it():
    def norm(channel):
        return three_term_norm([part[1] / 91 for part in quadratures(channel)], 2, (1, 1, 1))[0]

    meds, fitted = realized(design.MEDS((9, 10))), realized(design.SinusoidLPNM((9, 10)))
    assert norm(fitted) < norm(meds)
    statistics, reference, terms = fitted.statistics, fitted.model.reference, []
    for part, count in enumerate((9, 10)):
        lags = (np.arange(4000) + 0.5) / 4000 * count / (2 * 91)
        terms.append((statistics.iq_correlation(lags) - reference.iq_correlation(lags))[part, part])
    terms.append(statistics.squared_envelope_acf(lags) - reference.squared_envelope_acf(lags))
    assert norm(fitted) == pytest.approx(sum(np.sqrt(np.mean(term**2)) for term in terms), rel=1e-3)


def test_counts_must_fit_the_waveforms():
    with pytest.raises(ValueError, match="2 waveforms need 4"):
        realized(design.MEDS((9, 10)), links=2)
    with pytest.raises(ValueError, match="gmeds1"):
        realized("meds", links=500)
