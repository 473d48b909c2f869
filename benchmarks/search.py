"""The search: identified ions in real runs, and its error rate against entrapped proteins."""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from harness import DATA, OUT, measure
from ionweave.data.settings.config import default_config
from ionweave.mcmc.streams import stream
from ionweave.raw.search.run import search_run
from ionweave.raw.search.settings import Settings
from ionweave.raw.search.study import accepted, study_rates
from ionweave.readers.fasta import target_sequences
from ionweave.simulate.fragments import entrapped_share, random_proteins, shuffled, write_fragments

HEK = DATA / "raw" / "hek_slices"
FASTA = HEK / "human_subset.fasta.gz"
SHUFFLES = 3


def searched_ions() -> pd.DataFrame:
    rows = {}
    for engine in ["prose"] + ["comet"] * bool(shutil.which("comet-ms")):
        shutil.rmtree(out := OUT / "searched", ignore_errors=True)
        files = ["--samples", HEK / "samples.tsv", "--fasta", FASTA, "--out", out]
        measure(
            sys.executable,
            "-m",
            "ionweave.cli",
            "run",
            *map(str, files),
            "--until=normalize",
            f"--set=search.engine={engine}",
        )
        ions, spectra = (pd.read_csv(out / name, sep="\t") for name in ("ions_raw.tsv", "psms.tsv"))
        rows[engine] = {
            "spectra": len(spectra),
            "identified ions": ions["peptide"].count(),
            "ions": len(ions),
        }
    return pd.DataFrame(rows).T


def entrapment() -> pd.DataFrame:
    """As many shuffled proteins as real ones are searched too. Each figure is a mean over the shuffles."""
    with tempfile.TemporaryDirectory() as scratch:
        made, files = random_proteins(1000, stream(1)), [Path(scratch, f"{k}.mzML") for k in range(4)]
        for number, path in enumerate(files):
            write_fragments(path, made, 6000, stream(2, number))
        real = target_sequences(FASTA, default_config(Path())["input"])
        studies = {"hek_slices": (sorted(HEK.glob("*.mzML.gz")), real), "simulated": (files, made)}
        return pd.DataFrame({name: _entrapped(*study) for name, study in studies.items()}).T


def _entrapped(files: list[Path], proteins: list[str]) -> pd.Series:
    rows, settings = [], Settings(precursor_ppm=20, fragment_ppm=20)
    for seed in range(SHUFFLES):
        runs = [search_run(path, proteins + shuffled(proteins, stream(seed)), settings) for path in files]
        rates = study_rates(runs)
        peptides = {run.peptides[k] for run in runs for k in np.flatnonzero(accepted(run, rates, 0.01))}
        rows.append({"peptides": len(peptides), "false %": 100 * entrapped_share(peptides, proteins)})
    return pd.DataFrame(rows).mean()
