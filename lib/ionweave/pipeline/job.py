"""What a script gets from Snakemake, and how its outputs appear: all at its end, each whole or not at all."""

import atexit
import gc
import json
import os
import resource
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace, TracebackType
from typing import Any

from ionweave.chunks import keep_scratch_in
from ionweave.data.errors import InputError
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.normalize.scaling import ScaledStudy
from ionweave.pipeline.inputs import require_unchanged
from ionweave.pipeline.ownership import write_receipt
from ionweave.storage import load_mapped, remove, replacing

BAD_INPUT = "Bad input: "


class Job:
    """A script's body runs inside `with Job(snakemake) as job`, and writes to the paths of `job.output`."""

    def __init__(self, snakemake: Any) -> None:
        log_to(snakemake.log[0])
        self._start = time.time()
        self.input, self.params, self.wildcards = snakemake.input, snakemake.params, snakemake.wildcards
        self.folder = Path(snakemake.params.job).parent
        self.given = json.loads(Path(snakemake.params.job).read_bytes())
        self.config: dict[str, Any] = self.given["config"]  # only the keys that the stage declares
        self.sheet = SampleSheet(**self.given["sheet"])  # only the columns that it declares
        self._outputs, self._renames = dict(snakemake.output.items()), ExitStack()
        self._results: dict[str, Path] = {}
        keep_scratch_in(self.folder)

    def study(self) -> Study:
        """That of the input `scaled`, with a large table left in its file."""
        return self.with_sheet(load_mapped(self.input.scaled, ScaledStudy).study)

    def with_sheet(self, study: Study) -> Study:
        """A stored study has the sheet of the stage that stored it."""
        return replace(study, sheet=self.sheet)

    def checkpoint(self, name: str) -> Path:
        """It is no output, since Snakemake deletes those of a job that was killed."""
        return self.folder / "checkpoints" / name

    def __enter__(self) -> "Job":
        self._receipt = self._outputs.pop("receipt", None)
        staged = {
            name: self._staged(paths) if isinstance(paths, str) else [*map(self._staged, paths)]
            for name, paths in self._outputs.items()
        }
        self.output = SimpleNamespace(**staged)
        return self

    def _staged(self, path: str) -> Path:
        remove(Path(path))
        temporary = self._renames.enter_context(replacing(path))
        if not path.startswith("work/"):
            self._results[str(path)] = temporary
        return temporary

    def makes(self, output: str) -> bool:
        return output in self._outputs

    def __exit__(self, kind: Any, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._renames:
            if error:
                raise error
            require_unchanged([*self.given["inputs"], *self.params.get("files", [])])
            if self._receipt:
                write_receipt(Path(), str(self.folder), self._results, Path(self._receipt))
        print(_cost(time.time() - self._start), flush=True)


def _cost(seconds: float) -> str:
    """The last line of a job's log, from which to size a cluster's requests."""
    own, children = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    peak = max(own.ru_maxrss, children.ru_maxrss) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"Took {seconds:.2f} s, {sum(own[:2] + children[:2]):.2f} s of CPU and {peak:.0f} MB."


def log_to(path: str) -> None:
    """Send all that this process prints from now on to a file, tracebacks and C libraries included."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with open(path, "wb") as log:
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
            os.dup2(log.fileno(), stream.fileno())
    sys.excepthook = _report
    # Collecting Numba's objects at exit would cost a small job a sixth of its time.
    atexit.register(gc.freeze)


def _report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Some faults of a large file show only in the job that reads it. They end the log with no traceback."""
    if isinstance(error, InputError):
        print(f"\n{BAD_INPUT}{error}", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, trace)
