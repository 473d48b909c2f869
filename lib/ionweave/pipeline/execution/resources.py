"""A job's memory and time, from the size of its input."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

Resource = Callable[[Any, Iterable[str], int], int]
Size = Callable[[Any, Iterable[str]], float]

BUNDLE_FILES, BUNDLE_BYTES = 6, 500_000_000
CHUNKED_MB = 4000
CHUNKED_SHARE = 0.75  # of the ion table, for what is held of each protein and run
LONGEST_MINUTES = 24 * 60  # few partitions allow more, and a sampler goes on from its checkpoint
MINUTES_PER_MB_SWEEP = 0.002  # about ten times what the samplers take on one core
MOST_SWEEPS_PER_DRAW = 6  # of `thin: auto`


def input_mb(wildcards: Any, files: Iterable[str]) -> float:
    """In a group of jobs some inputs are yet to be made. Each counts as much as the ion table."""
    stand_in = _table_bytes()
    return sum(_bytes(path) if path.exists() else stand_in for path in map(Path, files)) / 1e6


def memory(base_mb: float, per_input_mb: float, size: Size = input_mb) -> Resource:
    """Megabytes, doubled on each retry."""
    return lambda wildcards, input, attempt: int(
        2 ** (attempt - 1) * (base_mb + per_input_mb * size(wildcards, input))
    )


def in_chunks(wanted: Resource, holds_table: bool = False) -> Resource:
    """The memory of a job that works through a large table in chunks, unless its settings make it hold it."""
    most = memory(CHUNKED_MB, CHUNKED_SHARE, lambda wildcards, input: _table_bytes() / 1e6)
    if holds_table:
        return wanted
    return lambda wildcards, input, attempt: min(each(wildcards, input, attempt) for each in (wanted, most))


def minutes(per_input_mb: float = 0.1, size: Size = input_mb, base: float = 10) -> Resource:
    """Minutes, doubled on each retry."""
    wanted = memory(base, per_input_mb, size)
    return lambda wildcards, input, attempt: min(wanted(wildcards, input, attempt), LONGEST_MINUTES)


def sampling_minutes(schedule: Mapping[str, Any], cost: float = 1) -> Resource:
    """`cost` is that of a sweep over a megabyte of input, in units of the protein model's."""
    thin = MOST_SWEEPS_PER_DRAW if schedule["thin"] == "auto" else schedule["thin"]
    return minutes(cost * MINUTES_PER_MB_SWEEP * thin * (schedule["warmup"] + schedule["draws"]), base=20)


def bundles(sizes: Iterable[int]) -> Iterator[int]:
    """From each raw file's bytes, the number of the cluster job that it shares with other small ones."""
    bundle, files, total = 0, 0, 0
    for size in sizes:
        if files and (files == BUNDLE_FILES or total + size > BUNDLE_BYTES):
            bundle, files, total = bundle + 1, 0, 0
        files, total = files + 1, total + size
        yield bundle


def _table_bytes() -> int:
    return max((table.stat().st_size for table in Path("work").glob("read-*/study.h5")), default=0)


def _bytes(path: Path) -> int:
    return sum(map(_bytes, path.iterdir())) if path.is_dir() else path.stat().st_size
