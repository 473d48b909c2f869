"""Reading a long DIA-NN report, beside pyarrow's bare read of the same columns: `reading.py [ROWS]`.

Each read has a process of its own, so that its peak memory is its own.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ionweave.data.settings.config import default_config
from ionweave.readers.engines.diann import REPORT
from ionweave.readers.load import load_study

if TYPE_CHECKING:
    import pandas as pd

ROWS, PRECURSORS, PROTEINS, COMPLETE = 20_000_000, 110_000, 9_000, 0.91
UNUSED_NUMBERS = ("Precursor.Normalised", "PG.MaxLFQ", "RT.Start", "RT.Stop", "Ms1.Area")


def report_runs(rows: int) -> Iterator[pa.Table]:
    """Run after run, so that each batch holds every precursor: the harder order for a reader."""
    rng = np.random.default_rng(1)
    residues = np.array(list("ACDEFGHILMNPQSTVWY"))
    peptides = ["".join(rng.choice(residues, rng.integers(7, 24))) + "K" for _ in range(PRECURSORS)]
    modified = [peptide.replace("C", "C(UniMod:4)") for peptide in peptides]
    charge, protein = rng.integers(2, 5, PRECURSORS), rng.integers(PROTEINS, size=PRECURSORS)
    ions = pa.table(
        {
            "Precursor.Id": [f"{sequence}{z}" for sequence, z in zip(modified, charge, strict=True)],
            "Modified.Sequence": modified,
            "Stripped.Sequence": peptides,
            "Precursor.Charge": charge,
            "Protein.Group": [f"P{k:05}" for k in protein],
            "Protein.Ids": [f"P{k:05}" + f";Q{k:05}" * int(k % 5 == 0) for k in protein],
            "Decoy": np.zeros(PRECURSORS, np.int64),
            "Precursor.Mz": rng.uniform(400, 1200, PRECURSORS).astype(np.float32),
            "Global.Q.Value": rng.exponential(0.002, PRECURSORS).astype(np.float32),
            "Global.PG.Q.Value": rng.exponential(0.002, PROTEINS).astype(np.float32)[protein],
        }
    )
    level, time_of, run = rng.normal(18, 2.5, PRECURSORS), rng.uniform(5, 90, PRECURSORS), 0
    while rows:
        seen = np.flatnonzero(rng.random(PRECURSORS) < COMPLETE)[:rows]
        size, rows, run = len(seen), rows - len(seen), run + 1
        numbers = {
            "Precursor.Quantity": np.exp2(rng.normal(level[seen], 0.4)),
            "Quantity.Quality": rng.uniform(0.5, 1, size),
            "RT": rng.normal(time_of[seen], 0.1),
            "Q.Value": rng.exponential(0.003, size),
            "PEP": rng.exponential(0.01, size),
        } | {name: rng.lognormal(5, 2, size) for name in UNUSED_NUMBERS}
        table = ions.take(seen).add_column(0, "Run", pc.take([f"2026_plasma_cohort_{run:04}"], seen * 0))
        for name, values in numbers.items():
            table = table.append_column(name, pa.array(values.astype(np.float32)))
        yield table


def write_report(path: Path, rows: int) -> list[str]:
    """Returns the columns that Ionweave reads."""
    runs = report_runs(rows)
    first = next(runs)
    plain = pyarrow.csv.WriteOptions(delimiter="\t", quoting_style="none", quoting_header="none")
    with (
        pyarrow.parquet.ParquetWriter(path, first.schema)
        if path.suffix == ".parquet"
        else pyarrow.csv.CSVWriter(str(path), first.schema, write_options=plain)
    ) as writer:
        writer.write_table(first)
        for table in runs:
            writer.write_table(table)
    fields = (
        next((name for name in names if name in first.schema.names), "")
        for field, names in REPORT.columns.items()
        if field != "described"
    )
    return [name for name in (*fields, *REPORT.q_values) if name in first.schema.names]


def read_once(reader: str, path: Path, columns: list[str]) -> dict[str, float]:
    options, size = default_config(Path())["input"], 0
    wall, cpu = time.perf_counter(), time.process_time()
    if reader == "ionweave":
        size = load_study(path, None, options).table.intensity.nbytes
    elif path.suffix == ".parquet":
        pyarrow.parquet.ParquetFile(path).read(columns)
    else:
        parse, convert = (
            pyarrow.csv.ParseOptions(delimiter="\t"),
            pyarrow.csv.ConvertOptions(include_columns=columns),
        )
        pyarrow.csv.read_csv(path, parse_options=parse, convert_options=convert)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    # Unlike ru_maxrss, this peak does not start from the parent's.
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return {
        "wall": wall,
        "cpu": cpu,
        "peak_mb": int(status["VmHWM"].split()[0]) * 1.024e-3,
        "table_mb": size / 1e6,
    }


def compare(path: Path, columns: list[str]) -> dict[str, float]:
    bare, ours = (
        json.loads(subprocess.check_output([sys.executable, __file__, reader, str(path), *columns]))
        for reader in ("pyarrow", "ionweave")
    )
    return {
        "file_gb": path.stat().st_size / 1e9,
        "cpu_seconds": ours["cpu"],
        "cpu_ratio": ours["cpu"] / bare["cpu"],
        "wall_ratio": ours["wall"] / bare["wall"],
        "peak_mb": ours["peak_mb"],
        "table_mb": ours["table_mb"],
    }


def reading(rows: int = ROWS) -> "pd.DataFrame":
    import pandas as pd  # not in the processes that are measured

    results = {}
    for suffix in ("tsv", "parquet"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"report.{suffix}"
            results[suffix] = compare(path, write_report(path, rows))
    return pd.DataFrame(results).T


if __name__ == "__main__":
    if len(sys.argv) > 2:
        print(json.dumps(read_once(sys.argv[1], Path(sys.argv[2]), sys.argv[3:])))
    else:
        print(reading(*map(int, sys.argv[1:])).round(2).to_string())
