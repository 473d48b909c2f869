"""Write the simulated study that config/example.yaml names, and its truth."""

from pathlib import Path

from ionweave.mcmc.streams import stream
from ionweave.project import ROOT
from ionweave.report.tables import write_plain_table, write_sheet
from ionweave.report.tsv import write_tsv
from ionweave.simulate.peptides import Recipe, simulate_study
from ionweave.study.config import resolve_config

config = resolve_config(ROOT / "config" / "example.yaml")
ions = Path(config["ions"])
recipe = Recipe(proteins=600, conditions=("control", "treated"), replicates=6, batches=2)
simulation = simulate_study(recipe, stream(config["seed"], "example"))
write_plain_table(ions, simulation.table)
write_sheet(config["samples"], simulation.sheet)
change = simulation.effect[:, 1] - simulation.effect[:, 0]
write_tsv(
    ions.with_name("simulated_truth.tsv"), [("protein", simulation.proteins), ("log2fc", change.round(4))]
)
print(f"This study is simulated: no instrument measured it. It and its truth are in {ions.parent}")
