"""`snakemake --executor ionweave`: local jobs, forked from a process that has imported the libraries.

That saves each job over a second. It runs only Ionweave's own rules, each of which is named as its script.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.executors.real import RealExecutor
from snakemake_interface_executor_plugins.settings import CommonSettings, ExecMode

common_settings = CommonSettings(
    non_local_exec=False,
    implies_no_shared_fs=False,
    job_deploy_sources=False,
    auto_deploy_default_storage_provider=False,
)


class Executor(RealExecutor):
    def __post_init__(self) -> None:
        from ionweave.pipeline.execution.forking import Forker

        self._forker, self._waiters = Forker(), ThreadPoolExecutor(self.cores + 1)

    def run_job(self, job: Any) -> None:
        submitted = SubmittedJobInfo(job=job)
        self.report_job_submission(submitted)
        self._waiters.submit(self._wait_for, submitted)

    def _wait_for(self, submitted: SubmittedJobInfo) -> None:
        try:
            status = self._forker.run(submitted.job)
        except Exception as error:
            return self.report_job_error(submitted, f"The job could not start: {error!r}")
        if status:
            return self.report_job_error(submitted, f"The job ended with status {status}.")
        self.report_job_success(submitted)

    def shutdown(self) -> None:
        self._waiters.shutdown()

    cancel = shutdown

    @property
    def cores(self) -> int:
        return self.workflow.resource_settings.cores

    def get_exec_mode(self) -> ExecMode:
        return ExecMode.SUBPROCESS

    def get_python_executable(self) -> str:
        return sys.executable
