"""The pytest-benchmark suite: `pytest benchmarks`. It records times and judges none."""

import pytest

from .workloads import IN_PROCESS, WORKLOADS


@pytest.mark.parametrize("name", IN_PROCESS)
def test_workload(benchmark, name):
    job = WORKLOADS[name].prepare()
    benchmark.extra_info[WORKLOADS[name].unit] = job.items
    benchmark.pedantic(job.call, rounds=5, warmup_rounds=1)
    job.close()
    assert job.items > 0
