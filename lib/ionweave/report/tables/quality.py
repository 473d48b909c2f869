"""run_quality.tsv."""

import numpy as np

from ionweave.data.results.quality import Quality
from ionweave.data.samples import SampleSheet
from ionweave.report.tables.tsv import Columns


def quality_columns(quality: Quality, sheet: SampleSheet) -> Columns:
    first, runs = quality.first_findings(), range(len(sheet.runs))
    found = [[each for each in quality.findings if each.run == run] for run in runs]
    return [
        ("sample", sheet.runs),
        ("flag", [first[run].flag if run in first else "" for run in runs]),
        ("looks_like", [first[run].looks_like if run in first else "" for run in runs]),
        ("evidence", [" ".join(each.evidence for each in some) for some in found]),
        ("all_flags", [";".join(each.flag for each in some) for some in found]),
        *((name, np.round(getattr(quality, name), 3)) for name in ("depth", "noise", "scatter")),
        ("nearest", quality.nearest),
    ]
