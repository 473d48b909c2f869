"""The manual's lines of R, on a run whose sheet is FragPipe's and whose names are awkward."""

import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from ionweave.project import ROOT
from studies import has_limma

# What groupComparison of MSstats 4 reads of its arguments.
STAND_IN = """
groupComparison <- function(contrast, data, use_log_file) {
  given <- data$ProteinLevelData
  stopifnot(
    c("RUN", "Protein", "LogIntensities", "originalRUN", "GROUP", "SUBJECT", "more50missing",
      "NumMeasuredFeature", "NumImputedFeature", "TotalGroupMeasurements") %in% names(given),
    nlevels(data$FeatureLevelData$LABEL) == 1, setequal(colnames(contrast), given$GROUP), !anyNA(given)
  )
  means <- tapply(given$LogIntensities, given[c("Protein", "GROUP")], mean)
  list(ComparisonResult = data.frame(logFC = drop(means[, colnames(contrast)] %*% t(contrast))))
}
"""
SAVE = "write.csv(data.frame(protein = rownames(result), change = result$logFC), 'result.csv')"


@pytest.mark.skipif(not has_limma(), reason="R with limma is not installed")
def test_the_recipes_find_a_planted_change(small, tmp_path):
    rng, runs = np.random.default_rng(1), ["NA", "007", "a b", "1h", "x-2", "z"]
    proteins = np.repeat(["NA", *(f"P{k}" for k in range(39))], 3)
    values = rng.normal(20, 1, (len(proteins), 1)) + rng.normal(0, 0.1, (len(proteins), 6))
    values[:3, 3:] += 2
    values[-1, 0] = np.nan
    ions = pd.DataFrame(2**values, columns=[f"file{n}" for n in range(6)]).assign(proteins=proteins)
    ions.rename(index="i{}".format).to_csv(small.ions, sep="\t", index_label="ion")
    sheet = {"file": [f"D:\\file{n}.mzML" for n in range(6)], "sample": runs}
    sheet = pd.DataFrame(sheet | {"condition": ["control"] * 3 + ["drug"] * 3})
    sheet.to_csv(small.samples, sep="\t", index=False)
    small("--until", "proteins")

    (folder := tmp_path / "analysis").mkdir()
    shutil.copy(small.samples, folder / "samples.tsv")
    (folder / "results").symlink_to(small.out)
    recipes = re.findall(
        r"```r\n(.*?)```", (ROOT / "docs/reference/results.md").read_text("utf-8"), re.DOTALL
    )
    assert len(recipes) == 2
    for recipe in recipes:
        (folder / "recipe.R").write_text(recipe.replace("library(MSstats)", STAND_IN) + SAVE)
        subprocess.run(["Rscript", "recipe.R"], cwd=folder, check=True)
        found = pd.read_csv(folder / "result.csv", keep_default_na=False).set_index("protein")["change"]
        assert found["NA"] == pytest.approx(2, abs=0.2) and found.drop("NA").abs().max() < 0.3
