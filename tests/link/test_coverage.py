"""The 95 % intervals are honest at the default stopping rules.

Each link runs once, for a pool of trials. A study is then replayed on trials drawn from the pool,
whose mean is therefore the truth.
"""

import numpy as np
import pytest

import fastsoc as fs
from fastsoc.link import simulate
from fastsoc.link.study import Study
from fastsoc.link.tally import StoppingRule, Tally

RAYLEIGH, RICIAN = fs.Rayleigh(100.0), fs.Rician(100.0, 8)
BRANCHES = fs.Rayleigh(100.0, antennas=(4, 1))
CONDITIONAL = {"estimator": "conditional"}

# The model, its points, the trials in the pool, and other arguments of simulate_ber.
LINKS = {
    "count, Rayleigh": (RAYLEIGH, [0, 30], 50_000, {}),
    "count, Rician": (RICIAN, [10], 40_000, {"symbols_per_trial": 4096}),
    "count, slow Rician": (fs.Rician(10.0, 8), [8, 10], 40_000, {"symbols_per_trial": 4096}),
    "count, four branches": (BRANCHES, [0, 5], 30_000, {}),
    "conditional, Rayleigh": (RAYLEIGH, [0, 20, 35], 10_000, CONDITIONAL),
    "conditional, Rician": (RICIAN, [10, 20], 20_000, CONDITIONAL),
    "conditional, four branches": (
        BRANCHES,
        [4, 12],
        10_000,
        CONDITIONAL | {"modulation": "16qam"},
    ),
}


def pool_of(model, ebn0_db, trials, options):
    """Return the errors (trials, points), the bits of a trial, and simulate_ber's own rule."""

    def intercept(link, model, ebn0_db, *, trials_per_batch, **given):
        study = Study(link, model, tuple(ebn0_db), 1e6, 1, trials_per_batch, True)
        counts = study.run(range(-(-trials // trials_per_batch)), tuple(range(len(ebn0_db))))
        rule = StoppingRule(given["min_errors"], given["precision"], given["max_bits"])
        return counts.errors, int(counts.bits[0, 0]), rule

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulate, "monte_carlo", intercept)
        return fs.simulate_ber(model, ebn0_db, sample_rate=1e6, **options)


def replayed(rule, runs, *pool):
    """Return the final tallies of studies that draw their trials from the arrays of `pool`."""
    rng, tallies, step = np.random.default_rng(2), [], 100
    for _ in range(runs):
        tally = Tally()
        while not rule.satisfied(tally):
            drawn = rng.integers(len(pool[0]), size=step)
            tally = rule.advance(tally, *(each[drawn] for each in pool))
        tallies.append(tally)
        step = 2 * tally.trials
    return tallies


def check(truth, tallies, intervals, most_bias):
    """Ask for 93.5 % covered and 4 % above at most; fewer runs than 1,000 get their noise."""
    low, high = np.transpose(intervals)
    above, below = np.mean(truth > high), np.mean(truth < low)
    rates = np.array([each.errors / each.bits for each in tallies]) / truth
    noise = 0 if len(tallies) >= 1000 else 2 * np.sqrt(0.05 * 0.95 / len(tallies))
    assert above + below <= 0.065 + noise and above <= 0.04 + noise
    assert abs(rates.mean() - 1) <= most_bias + 3 * rates.std() / np.sqrt(len(rates))


def check_link(name, runs, share):
    model, ebn0_db, trials, options = LINKS[name]
    errors, bits, rule = pool_of(model, ebn0_db, int(trials * share), options)
    for pool in errors.T:
        tallies = replayed(rule, runs, pool, np.full(len(pool), bits))
        most_bias = 0.01 if "estimator" in options else 0.11  # as the manual states
        check(pool.mean() / bits, tallies, [each.interval() for each in tallies], most_bias)


def check_blocks(ebn0_db, in_a_trial, goal, runs):
    """A block fails when Rayleigh fading takes it below 0 dB; a trial's blocks fade alike."""
    rng = np.random.default_rng(3)
    shared, own = (rng.normal(size=(200_000, count, 2)) for count in (1, in_a_trial))
    powers = np.sum((0.95**0.5 * shared + 0.05**0.5 * own) ** 2, axis=2) / 2
    failed = np.sum(powers * 10 ** (ebn0_db / 10) < 1, axis=1)
    blocks = np.full(len(failed), in_a_trial)
    rule = StoppingRule(None, None, 10**8, goal)
    tallies = [
        each.blocks for each in replayed(rule, runs, 40 * failed, 500 * blocks, failed, blocks)
    ]
    truth = failed.mean() / in_a_trial
    assert truth == pytest.approx(-np.expm1(-(10 ** (-ebn0_db / 10))), abs=4 * (truth / 2e5) ** 0.5)
    check(truth, tallies, [each.block_interval() for each in tallies], 0.03)


@pytest.mark.long
@pytest.mark.parametrize("name", LINKS)
def test_the_interval_covers_the_bit_error_rate(name):
    check_link(name, 1000, 1)


@pytest.mark.parametrize("name", ["count, slow Rician", "conditional, Rayleigh"])
def test_the_interval_covers_the_bit_error_rate_in_a_few_runs(name):
    check_link(name, 200, 0.1)


@pytest.mark.long
@pytest.mark.parametrize("goal", [None, 100])
@pytest.mark.parametrize(("ebn0_db", "in_a_trial"), [(-6, 1), (-6, 8), (2, 1), (20, 1), (20, 8)])
def test_the_interval_covers_the_block_error_rate(ebn0_db, in_a_trial, goal):
    check_blocks(ebn0_db, in_a_trial, goal, 1000)


@pytest.mark.parametrize("ebn0_db", [-6, 15])
def test_the_interval_covers_the_block_error_rate_in_a_few_runs(ebn0_db):
    check_blocks(ebn0_db, 1, None, 200)
