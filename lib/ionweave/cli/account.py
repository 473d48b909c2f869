"""What `check` and `run` print about the input, and about what will be done with it."""

from ionweave.data.names import counted, listing, natural_key
from ionweave.data.samples import SampleSheet
from ionweave.data.study import Study
from ionweave.differential.design.build import Design
from ionweave.pipeline.plan import Plan
from ionweave.pipeline.stages import stops

MOST_RUNS, MOST_GROUPS = 30, 12  # that are shown


def describe_table(study: Study) -> list[str]:
    table = study.table
    accessions = {name for names in table.proteins for name in names.split(";")} - {""}
    noun = "protein" if study.localisation is None else "site"
    kept = (
        counted(len(table.ions), "protein group")
        if study.level == "protein"
        else f"{counted(len(table.ions), 'ion')} of {counted(len(accessions), noun)}"
    )
    lines = [
        f"Read {counted(study.rows_read, 'row')} ({study.format}).",
        *(
            f"  {count:,} dropped: {reason}"
            + (f" ({study.causes[reason]})" if reason in study.causes else "")
            for reason, count in study.dropped.items()
            if count
        ),
        f"Kept {kept} in {counted(len(table.runs), 'run')}.",
    ]
    if plexes := set(study.sheet.column("plex")) - {""}:
        channels = sorted(set(study.sheet.column("channel")), key=natural_key)
        lines.append(
            f"Plexes: {listing(sorted(plexes, key=natural_key))}. Channels: {listing(channels, 18)}."
        )
        lines.append(
            "Co-isolated ions compress the ratios of reporters, so true changes are larger than they seem."
        )
    if study.observable:
        lines.append("The peptides were mapped to proteins by the FASTA file.")
    if not accessions:
        lines.append("The table names no proteins, so each ion is quantified and tested by itself.")
    return lines


def describe_sheet(sheet: SampleSheet) -> list[str]:
    """The runs, under the condition or role that each was understood to have."""
    groups: dict[str, list[str]] = {f'condition "{name}"': [] for name in sheet.condition_order}
    for run, role, condition in zip(sheet.runs, sheet.role, sheet.column("condition"), strict=True):
        label = (
            f'role "{role}"'
            if role != "study"
            else f'condition "{condition}"'
            if condition
            else "no condition"
        )
        groups.setdefault(label, []).append(run)
    lines = [
        f"  {counted(len(runs), 'run')} with {label}: {listing(runs, max(4, MOST_RUNS // len(groups)))}"
        for label, runs in groups.items()
    ]
    more = len(lines) - MOST_GROUPS
    return lines if more <= 1 else [*lines[:MOST_GROUPS], f"  and {more:,} more groups"]


def describe_plan(design: Design | None, plan: Plan) -> list[str]:
    lines = []
    if design:
        pairs = (f"{design.conditions[a]} vs {design.conditions[b]}" for a, b in design.contrasts)
        samples = counted(design.unit.max() + 1, "biological sample")
        asked = [each for each in design.questions if len(each.weights)]
        terms = (f"{each.name} ({each.meaning or f'{len(each.weights)} df'})" for each in asked)
        lines += [
            f"Design: {design.formula}, on {samples}.",
            design.in_words(),
            f"Terms: {listing(terms, 10)}.",
        ]
        lines += [f"Contrasts: {listing(pairs, 10)}."] * bool(design.contrasts)
    if not plan.peptides:
        lines.append(
            "The proteins' values are taken as they are. The protein model, the scores and the metaproteins "
            "need peptides, and are left out."
        )
    stages = ["search"] * plan.searched + ["features", "align", "link"] * plan.raw + stops(plan)
    if plan.drift:
        lines.append("The sheet gives the injection order, so drift is looked for and corrected.")
    return [*lines, f"Stages: {', '.join(stages)}."]
