"""What was found in each raw file, and where the ion table's cells came from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ionweave.data.names import listing
from ionweave.data.raw.scans import ScannedRun
from ionweave.raw.linking.records import Transfers


@dataclass(frozen=True)
class RawAccount:
    preset: str
    runs: dict[str, list]  # the columns of raw_runs.tsv
    decoy_rate: float
    counts: dict[str, int]  # reason -> how many were dropped or merged
    searched: bool = False  # whether Ionweave searched any run


def describe_run(run: ScannedRun) -> dict[str, float]:
    return {
        "scans": len(run.time),
        "tolerance_ppm": run.tolerance.ppm,
        "tolerance_dalton": run.tolerance.dalton,
        "peak_width": run.peak_width,
        "features": len(run.features.mz),
        "identifications": len(run.identifications.mz),
    }


def make_account(
    preset: str,
    described: Sequence[dict[str, float]],
    dropped: Counter[str],
    transfers: Transfers,
    searched: bool = False,
) -> RawAccount:
    """`dropped` counts the identified spectra of all runs."""
    runs = {"sample": transfers.runs} | {name: [run[name] for run in described] for name in described[0]}
    runs |= {
        name: getattr(transfers, name).tolist() for name in ("detected", "transferred", "decoys", "missing")
    }
    counts = {f"identified spectra dropped: {reason}": count for reason, count in dropped.items()}
    counts = {reason: count for reason, count in (counts | transfers.counts).items() if count}
    return RawAccount(preset, runs, transfers.decoy_rate, counts, searched)


def pooled_warnings(by_run: dict[str, list[str]]) -> list[str]:
    """Each warning once, after the runs that gave it."""
    runs: dict[str, list[str]] = {}
    for run, warnings in by_run.items():
        for warning in warnings:
            runs.setdefault(warning, []).append(run)
    return [f"{listing(names)}: {warning}" for warning, names in runs.items()]
