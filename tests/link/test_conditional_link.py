"""The conditional link on a single carrier, against counting and against quadrature."""

import pickle

import numpy as np
import pytest
from scipy import integrate, special

import fastsoc
from fastsoc.engine.evaluator import evaluator_of
from fastsoc.engine.gains.apart import far_stride, gains_apart
from fastsoc.link.chain import Chain
from fastsoc.link.conditional import conditional_link
from fastsoc.link.waveforms import SingleCarrier
from fastsoc.models.trial_starts import at_random_starts, needs_random_starts
from fastsoc.theory.modulation import modulation_named

RATE = 1e4


def chain_of(modulation="qpsk", receiver="mrc", age=0, symbols=64):
    return Chain(modulation_named(modulation), receiver, SingleCarrier(), symbols, age)


def rates(link, model, ebn0_db, trials, batch=500, seed=1):
    """Return each trial's error rate, (trials, points)."""
    found = []
    for first in range(0, trials, batch):
        span = range(first, min(first + batch, trials))
        channel = model.realize(RATE, seed, trials=span, workers=1)
        channel = at_random_starts(channel, span) if needs_random_starts(model) else channel
        errors, bits = link(channel, np.random.default_rng([seed, first]), np.array(ebn0_db, float))
        found.append(errors / bits)
    return np.concatenate(found)


def standard_error(each):
    return each.std(axis=0) / np.sqrt(len(each))


def rayleigh(*antennas, doppler=100.0, **options):
    return fastsoc.Rayleigh(doppler, antennas=antennas or (1, 1), **options)


OWN_DELAYS = [[1, 0.7j], [0.2, 0.5]], [[1e-4, 1e-4], [3.5e-4, 3.5e-4]], [[100, -100], [0, 50]]
LINKS = {
    "8psk": (rayleigh(2, 1), chain_of("8psk")),
    "static": (rayleigh(doppler=0.0), chain_of("16qam")),
    "old knowledge": (rayleigh(), chain_of("16qam", age=5)),
    "shift": (rayleigh(doppler_shift=200.0), chain_of(age=3)),
    "shift that ends": (
        rayleigh(doppler_shift=fastsoc.DopplerCurve([0, 60], [0, 600])),
        chain_of(age=2),
    ),
    "alamouti, fast": (rayleigh(1, 2, doppler=900.0), chain_of("16qam", "alamouti")),
    "alamouti, shift": (rayleigh(1, 2, doppler_shift=700.0), chain_of("qpsk", "alamouti", 1)),
    "zf, correlated": (rayleigh(2, 2, correlation="medium"), chain_of("64qam", "zf")),
    "mmse": (rayleigh(4, 4), chain_of("16qam", "mmse")),
    "mmse, too many streams": (rayleigh(1, 2), chain_of("bpsk", "mmse")),
    "line of sight, correlated": (
        fastsoc.Rician(100.0, k_factor=3, antennas=(2, 2), correlation="high"),
        chain_of("qpsk", "mmse", 1),
    ),
    "round paths": (fastsoc.Paths([1, 0.6, -0.4], [0, 0, 0], [0, 1250, 2500]), chain_of()),
    "own delays": (fastsoc.Paths(*OWN_DELAYS), chain_of("16qam", age=1)),
}


@pytest.mark.parametrize("name", LINKS)
def test_it_estimates_the_rate_that_counting_does(name):
    model, chain = LINKS[name]
    counted = rates(chain, model, [3, 15], 4000, seed=2)
    expected = rates(conditional_link(chain, model, RATE, 64)[0], model, [3, 15], 4000)
    spread = np.hypot(standard_error(counted), standard_error(expected))
    assert np.all(abs(counted.mean(axis=0) - expected.mean(axis=0)) < 4 * spread)


@pytest.mark.parametrize("name", LINKS)
def test_a_point_does_not_depend_on_the_others(name):
    model, chain = LINKS[name]
    link = pickle.loads(pickle.dumps(conditional_link(chain, model, RATE, None)[0]))
    points = [0, 14, 30, 90]
    alone = np.hstack([rates(link, model, [each], 3) for each in points])
    np.testing.assert_array_equal(rates(link, model, points, 3), alone)


@pytest.mark.parametrize(("cisoids", "ebn0_db"), [(8, 20), (64, 10), (64, 22)])
def test_it_is_within_a_hundredth_of_quadrature_over_the_finite_sum(cisoids, ebn0_db):
    # An axis of the sum has the characteristic function J0(u / sqrt(N))^N (Kluyver 1906), and the
    # Hankel transform of Q(r sqrt(2 g)) is a Kummer function.
    ratio, u = 10 ** (ebn0_db / 10), np.linspace(0, 300, 60001)
    transform = special.hyp1f1(1.5, 2, -(u**2) / (4 * ratio)) / (8 * ratio)
    exact = integrate.simpson(u * special.j0(u / np.sqrt(cisoids)) ** cisoids * transform, x=u)
    model = fastsoc.Rayleigh(100.0, num_cisoids=cisoids)
    each = rates(conditional_link(chain_of(), model, RATE, None)[0], model, [ebn0_db], 4096, 64)
    assert 4 * standard_error(each) < 0.01 * exact
    assert abs(each.mean() - exact) < 4 * standard_error(each)


@pytest.mark.parametrize("doppler", [1e-3, 1.0, 100.0, 1250.0, 2500.0])
def test_every_trial_meets_all_phases_of_a_round_doppler_frequency(doppler):
    model = fastsoc.Paths([1, 0.5], [0, 0], [0, doppler])
    link = conditional_link(chain_of(), model, RATE, None)[0]
    period = min(round(RATE / doppler), 1000)
    first = abs(model.realize(RATE, 1).gains(1).sum()) / 1.5
    envelope = first * abs(1 + np.exp(2j * np.pi * np.arange(period) / period) / 2)
    exact = special.ndtr(-np.sqrt(2) * envelope).mean()
    np.testing.assert_allclose(rates(link, model, [0], 20, batch=1), exact, rtol=0.01)


@pytest.mark.parametrize("count", [5, 1100])
@pytest.mark.parametrize("name", ["shift", "line of sight, correlated", "own delays"])
def test_gains_apart_are_the_channels_gains(name, count):
    evaluator = evaluator_of(LINKS[name][0].realize(RATE, 1, trials=2))
    generator = evaluator.generator
    stride = far_stride(generator, count, np.random.default_rng(1))
    gains = gains_apart(generator, 7, stride, stride, np.empty((generator.rows, count), "c8"))
    expected = evaluator.gains_at(7 + stride * np.arange(count))
    np.testing.assert_allclose(gains, expected.reshape(gains.shape), atol=2e-5)
