"""The `ionweave` command."""

import argparse
import atexit
import gc
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from ionweave import __version__
from ionweave.cli import intake, running
from ionweave.data.errors import InputError
from ionweave.data.settings.config import resolve_curves_config
from ionweave.pipeline.execution.cluster import compile_kernels
from ionweave.pipeline.execution.failures import WorkflowFailure
from ionweave.pipeline.execution.mpi import launcher_words
from ionweave.pipeline.execution.progress import Progress
from ionweave.pipeline.execution.snakemake_process import only_run_in, run_workflow
from ionweave.pipeline.folder import run_in_folder
from ionweave.pipeline.outcome import closing_words
from ionweave.pipeline.plan import STOPS
from ionweave.pipeline.raw_input import check_reference
from ionweave.pipeline.validation import check_folder, check_paths, stamp_inputs
from ionweave.pipeline.workspace import make_workspace
from ionweave.project import ROOT
from ionweave.readers.curves import read_curves
from ionweave.reproduce.settings import experiment_names, resolve_settings


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 on success, 2 for bad input, 1 if a job failed, 130 if interrupted."""
    options = _parser().parse_args(arguments)
    atexit.register(gc.freeze)  # collecting the libraries' objects at exit takes a tenth of a second
    if isinstance(sys.stdout, io.TextIOWrapper):  # a run's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options.command(options)
    except (InputError, WorkflowFailure) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from where this one stopped.", file=sys.stderr)
        return 130
    return 0


def _align(options: argparse.Namespace) -> None:
    config = resolve_curves_config(options.curves, options.out, options.set)
    check_paths(config)
    stamps = stamp_inputs(config)
    curves, warnings = read_curves(Path(config["curves"]), config["input"])
    check_reference(config, list(curves))
    if ((out := Path(config["out"])) / "ions_raw.tsv").exists() or (out / "ions.tsv").exists():
        raise InputError(f"{out}: holds a study's results. Name another folder with --out.")
    print(
        f"Read {len(curves):,} curves of up to {max(len(c.time) for c in curves.values()):,} points.",
        flush=True,
    )
    intake.warn(warnings)
    run_in_folder(workspace := make_workspace(config, stamps), ROOT / "workflow" / "align.smk", options.cores)
    print(closing_words(workspace))


def _predict(options: argparse.Namespace) -> None:
    from ionweave.cli.predicting import predict  # slow to import

    predict(options)


def _reproduce(options: argparse.Namespace) -> None:
    from ionweave.pipeline.ownership import writing
    from ionweave.reproduce.comparison import RESULTS
    from ionweave.reproduce.everything import ALL, PAGE, resolve_all
    from ionweave.reproduce.experiments import load_experiment  # slow to import

    options.set += [f"mpi.ranks={options.ranks}"] * bool(options.ranks)
    if together := options.name.lower() == ALL:
        settings = resolve_all(options.out, options.data, options.set)
        intake.warn([f"{name} is left out. {why}" for name, why in settings["left_out"].items()])
    else:
        settings = resolve_settings(options.name, options.out, options.data, options.set)
    launcher_words(settings["mpi"])
    check_folder(out := Path(settings["out"]))
    if (out / "provenance.json").exists():
        raise InputError(f"{out}: holds a study's results. Name another folder with --out.")
    for experiment in settings["experiments"].values() if together else [settings]:
        intake.warn(load_experiment(experiment)[1])
    flags = running.snakemake_flags(options, settings)
    folders = [f"{name}/" for name in settings["experiments"]] if together else [""]
    names = [folder + name for folder in folders for name in RESULTS.values()] + [PAGE] * together
    with only_run_in(out) as lock, writing(out, "reproduce", names, "work/config.json"):
        progress = Progress(out, {"sample_trials": "Sampling the replicates"})
        run_workflow(
            settings, out / "work", options.cores, lock, ROOT / "workflow" / "reproduce.smk", progress, flags
        )
    if together:
        print(f"Page: {out / PAGE}")
    else:
        print(f"\n{(out / RESULTS['text']).read_text(encoding='utf-8')}\nResults: {out}")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'"{text}" is not a whole number of 1 or more')
    return int(text)


def _add_set(parser: argparse.ArgumentParser, purpose: str) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=purpose)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ionweave", description="Protein abundances and differences from label-free LC-MS."
    )
    parser.add_argument("--version", action="version", version=f"ionweave {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    study = argparse.ArgumentParser(add_help=False)
    study.add_argument(
        "config", nargs="?", type=Path, metavar="STUDY.yaml", help="a config file, or a provenance.json"
    )
    study.add_argument("--ions", type=Path, metavar="FILE", help="a search engine's table, or a plain one")
    study.add_argument(
        "--samples",
        type=Path,
        metavar="FILE",
        help="the sample sheet; with no --ions, it names the mzML files",
    )
    study.add_argument("--fasta", type=Path, metavar="FILE", help="map the peptides to these proteins")
    study.add_argument("--anchors", type=Path, metavar="FILE", help="proteins with known amounts")
    study.add_argument("--gene-sets", type=Path, metavar="FILE", help="a GMT file of gene sets to test")
    study.add_argument("--proteome", type=Path, metavar="FILE", help="for sites: the unenriched table")
    study.add_argument("--out", type=Path, metavar="DIR", help="the results folder")
    _add_set(study, "change a setting")

    cores = running.default_cores()
    jobs = argparse.ArgumentParser(add_help=False)
    jobs.add_argument(
        "--cores", type=_positive, default=cores, metavar="N", help="jobs at once (%(default)s)"
    )

    site = argparse.ArgumentParser(add_help=False)
    site.add_argument("--profile", metavar="NAME", help="slurm, or the folder of a Snakemake profile")
    site.add_argument("--jobs", type=_positive, metavar="N", help="cluster jobs at once, with --profile")
    site.add_argument(
        "--software-deployment-method", choices=["conda"], help="run each job in envs/ionweave.yaml"
    )
    site.add_argument(
        "--ranks", type=_positive, metavar="N", help="MPI ranks for fitted peaks, drift and sampled trees"
    )

    run = commands.add_parser("run", parents=[study, jobs, site], help="run a study", allow_abbrev=False)
    run.add_argument("--until", choices=STOPS, help="the last stage")
    run.set_defaults(command=running.run)

    check = commands.add_parser(
        "check", parents=[study], help="say what would be read, and fit nothing", allow_abbrev=False
    )
    check.set_defaults(command=intake.check)

    align = commands.add_parser("align", parents=[jobs], help="align a table of curves", allow_abbrev=False)
    align.add_argument(
        "--curves", type=Path, required=True, metavar="FILE", help="time, then a column per run"
    )
    align.add_argument("--out", type=Path, required=True, metavar="DIR", help="the results folder")
    _add_set(align, "a setting, such as alignment.preset=paper")
    align.set_defaults(command=_align)

    predict = commands.add_parser(
        "predict", help="apply a study's predictor to a new one", allow_abbrev=False
    )
    predict.add_argument(
        "--model", type=Path, required=True, metavar="DIR", help="a run's results folder, or its model.h5"
    )
    predict.add_argument("--ions", type=Path, required=True, metavar="FILE", help="the new study's table")
    predict.add_argument("--samples", type=Path, metavar="FILE", help="its sample sheet")
    predict.add_argument("--out", type=Path, required=True, metavar="DIR", help="the results folder")
    _add_set(predict, "a setting, such as input.scale=log2")
    predict.set_defaults(command=_predict)

    reproduce = commands.add_parser(
        "reproduce", parents=[jobs, site], help="run one of the papers' experiments", allow_abbrev=False
    )
    reproduce.add_argument("name", metavar="NAME", help=", ".join(["all", *experiment_names()]))
    reproduce.add_argument("--out", type=Path, required=True, metavar="DIR", help="the results folder")
    reproduce.add_argument(
        "--data", type=Path, metavar="DIR", help="the data, where the experiment takes any"
    )
    _add_set(reproduce, "a setting, such as size=paper")
    reproduce.set_defaults(command=_reproduce)

    init = commands.add_parser("init", help="write a config and a sample sheet to fill in")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--ions", type=Path, metavar="FILE", help="take the run names from this table")
    _add_set(init, "a setting, to write into the config")
    init.set_defaults(command=intake.init)

    compile_ = commands.add_parser("compile", help="compile the kernels now, so that no job has to")
    compile_.set_defaults(command=lambda options: compile_kernels())
    return parser
