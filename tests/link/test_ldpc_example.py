"""The example with Sionna's LDPC code: against the outage probability, and on Dask."""

import runpy
from pathlib import Path

import numpy as np
import pytest

LEVELS = (0, 3)


@pytest.fixture(scope="module")
def example():
    """Run as a script is, so that Dask must send the link itself and not its name."""
    pytest.importorskip("sionna.phy")
    torch = pytest.importorskip("torch")
    threads = torch.get_num_threads()
    yield runpy.run_path(str(Path(__file__).parents[2] / "examples/ldpc_bler.py"))
    torch.set_num_threads(threads)


@pytest.fixture(scope="module")
def result(example):
    return example["study"](LEVELS, 150)


def test_the_code_lies_between_1_and_3_db_from_the_outage_probability(example, result):
    model, rng = example["MODEL"], np.random.default_rng(1)
    powers = model.taps.powers
    taps = rng.standard_normal((20_000, 2 * powers.size)).view(complex)
    taps *= np.sqrt(powers / powers.sum() / 2)
    h = taps @ np.exp(-2j * np.pi * np.outer(model.taps.delays, example["SUBCARRIERS"]))

    def outage(loss_db):  # one data bit a symbol, so Es/N0 is Eb/N0
        ratios = 10 ** ((result.ebn0_db - loss_db) / 10)
        return [np.mean(np.log2(1 + ratio * abs(h) ** 2).mean(axis=1) < 1) for ratio in ratios]

    assert np.all(outage(1) < result.bler_high) and np.all(result.bler_low < outage(3))
    assert np.all(outage(0) < result.bler_low)
    assert np.all(result.block_errors >= 150) and np.all(result.bits == 120 * result.blocks)


def test_dask_gives_the_same_counts(example, result):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "protocol": "tcp", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        remote = example["study"](LEVELS, 150, client)
    for name in ("errors", "bits", "block_errors", "blocks"):
        np.testing.assert_array_equal(getattr(remote, name), getattr(result, name))
