"""Store this version's results for a tiny simulated study, as VERSION.zip beside this file."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from ionweave import __version__
from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.report.tables.tsv import write_tsv
from ionweave.simulate.peptides import Recipe, simulate_study

RECIPE = Recipe(proteins=10, replicates=6, changed_share=0.5, change_sd=2.0)
SHORT = [f"--set={stage}.{key}=8" for stage in ("proteins", "metaproteins") for key in ("warmup", "draws")]
FILES = ["--ions", "input/ions.tsv", "--samples", "input/samples.tsv"]
LEFT_OUT = ("work", "logs", ".snakemake", ".ionweave", "report.html")


def ionweave(folder, *arguments):
    subprocess.run([sys.executable, "-m", "ionweave.cli", *arguments], cwd=folder, check=True)


def run_study(folder, *settings):
    made = simulate_study(RECIPE, stream(1, "stored"))
    write_plain_table(folder / "input/ions.tsv", made.table)
    write_sheet(folder / "input/samples.tsv", made.sheet)
    write_tsv(
        folder / "input/anchors.tsv", [("protein", made.proteins[:4]), ("amount", ["1", "3", "9", "27"])]
    )
    ionweave(folder, "run", *FILES, "--anchors=input/anchors.tsv", "--out=.", "--cores=1", *SHORT, *settings)


def pack(folder):
    """With relative paths in the records, so that the folder can be unpacked anywhere."""
    with zipfile.ZipFile(Path(__file__).with_name(f"{__version__}.zip"), "w") as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and (name := path.relative_to(folder)).parts[0] not in LEFT_OUT:
                content = path.read_bytes()
                if path.suffix in (".json", ".yaml"):
                    content = content.replace(
                        bytes(folder), b"/".join([b".."] * (len(name.parts) - 1)) or b"."
                    )
                archive.writestr(zipfile.ZipInfo(str(name)), content, zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        run_study(folder, "--set=prediction.outcome=condition", "--set=prediction.permutations=3")
        ionweave(folder, "predict", "--model=.", *FILES, "--out=transfer")
        pack(folder)
