"""What the jobs of `reproduce` do. A trial's folder has its scores, and any draws and figure."""

import base64
import json
import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ionweave.mcmc.checkpoint import Checkpoint
from ionweave.mcmc.draws import create_draws
from ionweave.mcmc.driver import Chain, print_progress
from ionweave.mcmc.ranks import Ranks
from ionweave.mcmc.streams import stream
from ionweave.reproduce.experiments import make_trial
from ionweave.reproduce.figures import SUMMARIES
from ionweave.reproduce.trial import Kept, Sampling
from ionweave.reproduce.verdicts import Replicates

SCORES, DRAWS, FIGURE = "scores.json", "draws.h5", "figure.svg"


def sample_trial(
    settings: Mapping[str, Any],
    schedule: dict[str, Any],
    key: tuple[str, int, int],
    checkpoint: Checkpoint,
    ranks: Ranks,
) -> Chain:
    """`key` is the case, the replicate and the chain. A case with no sampler gives an empty chain."""
    trial, rng = make_trial(settings, *key[:2]), stream(settings["seed"], *key)
    sampling = Sampling(schedule, rng, ranks, checkpoint, print_progress(key[0]))
    chain = trial.sample(sampling) if trial.sample else Chain({}, {})
    return Chain(chain.draws, chain.means)


def score_trial(
    settings: Mapping[str, Any], case: str, replicate: int, chains: Sequence[Chain], folder: Path
) -> None:
    outcome = make_trial(settings, case, replicate).judge(chains)
    folder.mkdir()
    (folder / SCORES).write_text(json.dumps({name: float(value) for name, value in outcome.scores.items()}))
    if outcome.draws:
        _write_draws(folder / DRAWS, settings["name"], outcome.draws)
    if outcome.figure and not replicate:
        _write_figure(folder / FIGURE, outcome.figure())


def read_scores(settings: Mapping[str, Any], trials: Path) -> Replicates:
    return [
        {case: json.loads((trials / case / str(number) / SCORES).read_text()) for case in settings["cases"]}
        for number in range(settings["replicates"])
    ]


def gather_files(
    settings: Mapping[str, Any], trials: Path, replicates: Replicates, posterior: Path, figures: Path
) -> None:
    """Fill the two folders of the results."""
    posterior.mkdir()
    figures.mkdir()
    for case in settings["cases"]:
        _link(trials / case / "0" / FIGURE, figures / f"{case}.svg")
        for number in range(settings["replicates"]):
            _link(trials / case / str(number) / DRAWS, posterior / f"{case}.{number}.h5")
    if draw := SUMMARIES.get(settings["name"]):
        _write_figure(figures / f"{settings['name']}.svg", draw(replicates))


def _write_draws(path: Path, name: str, kept: Kept) -> None:
    chains, length = next(iter(kept.values.values())).shape[:2]
    with create_draws(path, name, chains, length, kept.labels, kept.axes) as stored:
        for variable, values in kept.values.items():
            stored[variable][...] = values


def _write_figure(path: Path, address: str) -> None:
    path.write_bytes(base64.b64decode(address.partition(",")[2]))


def _link(source: Path, target: Path) -> None:
    if source.exists():
        try:
            os.link(source, target)
        except OSError:  # some file systems have no hard links
            shutil.copyfile(source, target)
