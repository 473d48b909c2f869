"""What every page has: its frame, the convergence of its samplers, its methods and its settings."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ionweave import __version__
from ionweave.data.names import counted, listing
from ionweave.data.settings.config import PATH_KEYS
from ionweave.mcmc.diagnostics import RHAT_LIMIT, Convergence, summarise
from ionweave.raw.alignment.options import choose_options
from ionweave.report import figures
from ionweave.report.assets import assets
from ionweave.report.citations import Citations
from ionweave.report.wording import PARAMETERS, convergence_verdict

MACHINE_KEYS = ("cluster", "mpi")  # they change no result, and name accounts and folders


def render(
    template: str,
    config: Mapping[str, Any],
    convergence: Mapping[str, Convergence],
    warnings: Sequence[str],
    **sections: Any,
) -> str:
    """The template escapes all text. Only the names of files are shown, not their folders."""
    files = {key: Path(config[key]).name for key in (*PATH_KEYS, "curves") if config.get(key)}
    for key in set(files) - {"out"}:
        warnings = [warning.replace(str(config[key]), files[key]) for warning in warnings]
    settings = {key: value for key, value in {**config, **files}.items() if key not in MACHINE_KEYS}
    return (
        _environment()
        .get_template(template)
        .render(
            version=__version__,
            title=" and ".join(files[key] for key in ("curves", "ions", "samples") if key in files),
            config=config,
            files=files,
            settings=json.dumps(settings, indent=2, ensure_ascii=False),
            samplers=[_sampler(stage, each) for stage, each in convergence.items() if each.rhat.size],
            rhat_limit=RHAT_LIMIT,
            warnings=list(dict.fromkeys(warnings)),
            assets=assets(interactive="explorer" in sections),
            cite=Citations(),
            alignment_options=choose_options(config["alignment"]),
            **sections,
        )
    )


def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "count": "{:,}".format,
        "counted": counted,
        "listing": listing,
        "percent": lambda share: _fixed(share, ".0%"),
        "fixed": _fixed,
        "fold": _fold,
    }
    return environment


def _fixed(value: float, form: str = ".2f") -> str:
    """Nothing for NaN, and a true minus sign."""
    return format(value, form).replace("-", "−") if value == value else ""


def _fold(log2: float) -> str:
    ratio = 2 ** abs(log2)
    return f"{ratio:.{2 if ratio < 2 else 1 if ratio < 10 else 0}f}-fold"


def _sampler(stage: str, convergence: Convergence) -> dict[str, Any]:
    row = summarise(stage, PARAMETERS[stage], convergence)
    converged, verdict = convergence_verdict(row)
    figure = figures.convergence(*convergence, f"{PARAMETERS[stage].capitalize().replace('_', ' ')} values")
    return row | {"converged": converged, "verdict": verdict, "figure": figure}
