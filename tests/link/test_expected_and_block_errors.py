"""Studies whose links return fractions of errors, or blocks."""

import csv
import functools
import json
import math
import pickle

import numpy as np
import pytest
import scipy

import fastsoc as fs
from fastsoc.link.tally import StoppingRule, Tally

MODEL = fs.Rayleigh(100.0)
study = functools.partial(fs.monte_carlo, model=MODEL, ebn0_db=[0, 10], sample_rate=1e4, seed=1)
built_in = functools.partial(fs.simulate_ber, MODEL, [0, 20], sample_rate=1e5, seed=1)
BLOCK_COLUMNS = ("bler", "bler_low", "bler_high", "block_errors", "blocks")


def outage(channel, rng, ebn0_db):
    """Expected errors of 100 bits in one fade, and a block that fails below 0 dB."""
    snr = np.abs(channel.gains(1)).astype(float) ** 2 * 10 ** (np.asarray(ebn0_db) / 10)
    snr = snr if np.ndim(ebn0_db) else snr[0]
    return 50 * scipy.special.erfc(np.sqrt(snr)), 100, snr < 1, 1


def numbers(result):
    return {name: np.asarray(each).tolist() for name, each in vars(result).items()}


@pytest.mark.parametrize("vectorized", [False, True])
def test_both_rates_agree_with_theory(vectorized):
    result = study(outage, min_block_errors=200, vectorized=vectorized)
    assert result.block_errors.tolist() == [200, 200] and result.block_errors.dtype.kind == "i"
    assert np.array_equal(result.blocks, result.trials) and result.settings["min_errors"] is None
    assert np.all(abs(result.ber - fs.theory.fading_ber([0, 10])) < result.high - result.low)
    assert np.all(abs(result.bler + np.expm1([-1, -0.1])) < result.bler_high - result.bler_low)


def test_precision_waits_for_both_rates():
    def link(channel, rng, ebn0_db):
        return 10, 100, rng.random() < 0.5, 1

    result = study(link, precision=0.1)
    assert np.all(1.96 * np.sqrt((1 - result.bler) / result.block_errors) <= 0.1)
    assert np.all(result.trials < 500)


@pytest.mark.parametrize("goal", [(500, None, None), (None, 0.1, None), (None, None, 90)])
def test_sums_and_the_last_trial_do_not_depend_on_grouping(goal):
    rng, rule = np.random.default_rng(1), StoppingRule(*goal[:2], 10**8, goal[2])
    errors = rng.exponential(size=4000) ** 2
    errors[:20] = errors[:20].round()
    counts = errors, rng.integers(900, 999, 4000), errors > 1, np.ones(4000, int)

    def grouped(size):
        tally = Tally()
        while not rule.satisfied(tally):
            rows = slice(tally.trials, tally.trials + size)
            tally = rule.advance(tally, *(each[rows] * 1 for each in counts))
        return tally

    tally = grouped(1)
    assert tally == grouped(7) == grouped(4000)
    assert tally.errors == pytest.approx(math.fsum(errors[: tally.trials]), 1e-12)


def test_fractions_are_the_same_with_any_workers_and_after_a_checkpoint(tmp_path):
    expected, path = numbers(study(outage, precision=0.15, workers=1)), tmp_path / "a.json"
    assert numbers(study(outage, precision=0.15, workers=3, trials_per_batch=5)) == expected
    study(outage, max_bits=1, checkpoint=path)
    assert numbers(study(outage, precision=0.15, checkpoint=path)) == expected


def test_a_sum_that_rests_on_a_few_fades_goes_on():
    errors, bits = np.full(5000, 0.01), np.full(5000, 100)
    errors[10] = 0.4  # the standard error alone would stop at 1,000 trials
    assert StoppingRule(None, 0.1, 10**8).advance(Tally(), errors, bits).trials == 1961
    few = Tally().plus(1e-6 * errors[:100], bits[:100])
    assert few.interval(2)[1] * few.bits > 0.5  # a fade that no trial has met


def test_blocks_are_shown_saved_and_pickled(tmp_path):
    result = study(outage, min_block_errors=50)
    assert f"{result.bler[1]:.3e}" in str(result) and "<th>BLER</th>" in result._repr_html_()
    result.save(tmp_path / "a.json")
    result.save(tmp_path / "a.csv")
    assert numbers(fs.BerResult.load(tmp_path / "a.json")) == numbers(result)
    assert numbers(pickle.loads(pickle.dumps(result))) == numbers(result)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    for name in BLOCK_COLUMNS:
        assert [float(row[name]) for row in rows] == getattr(result, name).tolist()


def test_whole_counts_without_blocks_keep_their_type_and_format(tmp_path):
    result = study(lambda *_: (2.0, 10), checkpoint=tmp_path / "a.json", min_errors=1)
    result.save(tmp_path / "b.json")
    assert result.errors.dtype.kind == "i"
    assert all(getattr(result, name) is None for name in BLOCK_COLUMNS)
    assert [json.loads(path.read_text())["version"] for path in tmp_path.iterdir()] == [1, 1]


def test_blocks_must_come_from_every_trial():
    with pytest.raises(ValueError, match="min_block_errors=5 needs a link that returns"):
        study(lambda *_: (1, 10), min_block_errors=5)
    with pytest.raises(ValueError, match="the same form every time"):
        study(lambda channel, rng, _: (1, 10, 1, 1)[: rng.choice([2, 4])])


def test_the_table_marks_a_point_cut_short():
    result = built_in(max_bits=10**5)
    *_, second, note = str(result).splitlines()
    assert second.endswith("*") and 'use estimator="conditional", or raise max_bits' in note
    assert "<td>*</td>" in result._repr_html_() and note in result._repr_html_()
    assert "*" not in str(built_in()) + built_in()._repr_html_()
    assert "*" not in str(built_in(min_errors=10**9, max_bits=10**7))
    assert str(study(lambda *_: (0, 10), max_bits=1)).endswith("interval; raise max_bits.")


def test_an_unknown_estimator_lists_the_two():
    with pytest.raises(ValueError, match=r"estimator.*count.*conditional"):
        built_in(estimator="importance")


def test_each_estimator_has_its_own_defaults():
    def goals(**options):
        settings = built_in(**options).settings
        return [settings[name] for name in ("min_errors", "precision", "max_bits")]

    assert goals() == [1000, None, 10**8]
    assert goals(estimator="conditional") == [None, 0.1, 10**10]
    assert goals(estimator="conditional", min_errors=9, max_bits=10**8) == [9, None, 10**8]


@pytest.mark.parametrize("order", [("count", "conditional"), ("conditional", "count")])
def test_a_checkpoint_of_the_other_estimator_is_refused_and_untouched(tmp_path, order):
    path = tmp_path / "a.json"
    built_in(estimator=order[0], checkpoint=path, max_bits=1)
    text = path.read_text()
    with pytest.raises(ValueError, match="from estimator='{}', not '{}'".format(*order)):
        built_in(estimator=order[1], checkpoint=path)
    assert path.read_text() == text
    resumed = built_in(estimator=order[0], checkpoint=path)
    assert numbers(resumed) == numbers(built_in(estimator=order[0], workers=1))


def test_a_link_without_fading_stops_at_once():
    levels, steady = [0, 10, 40], fs.Rician(100.0, np.inf)
    result = fs.simulate_ber(steady, levels, sample_rate=1e6, estimator="conditional", seed=1)
    truth = fs.theory.awgn_ber(levels)
    assert result.trials.max() <= 51 and np.all((result.low <= truth) & (truth <= result.high))
    assert np.all(result.high[:2] < 1.01 * result.low[:2])


def test_a_fading_link_that_has_met_no_fade_goes_on():
    options = {"sample_rate": 1e6, "estimator": "conditional", "max_bits": 10**6, "seed": 1}
    result = fs.simulate_ber(MODEL, 90, **options)
    assert result.bits[0] >= 10**6 and result.high[0] > fs.theory.fading_ber(90)
