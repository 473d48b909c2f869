"""`snakemake --logger ionweave`: Snakemake's events, as lines of JSON for the `ionweave` command."""

import json
import os
from logging import LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase

DESCRIPTOR = "IONWEAVE_EVENTS"  # the variable that names the open file to write to
FIELDS = ("event", "jobid", "job_id", "rule_name", "log", "stats", "aux", "msg")


class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        number = os.environ.pop(DESCRIPTOR, None)
        self._events = os.fdopen(int(number), "w", encoding="utf-8") if number else None
        if number:
            os.set_inheritable(int(number), False)  # the command reads until the last writer is gone

    def emit(self, record: LogRecord) -> None:
        if self._events and getattr(record, "event", None) != "debug_dag":
            event = {
                name: getattr(record, name) for name in FIELDS if getattr(record, name, None) is not None
            }
            print(json.dumps(event | {"level": record.levelname}, default=str), file=self._events, flush=True)
