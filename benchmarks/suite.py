"""The asv suite: time and peak memory of every workload."""

from typing import ClassVar

from .workloads import IN_PROCESS, WORKLOADS


class Workloads:
    params = IN_PROCESS
    param_names: ClassVar = ["workload"]
    timeout = 300
    rounds = 1
    repeat = (3, 10, 2.0)

    def setup(self, name: str) -> None:
        self.job = WORKLOADS[name].prepare()

    def teardown(self, name: str) -> None:
        self.job.close()

    def time_workload(self, name: str) -> None:
        self.job.call()

    def peakmem_workload(self, name: str) -> None:
        self.job.call()
