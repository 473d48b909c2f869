"""What a release has promised still holds, and what it stored still opens. Additions pass."""

import inspect
import json
import re
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest

from ionweave import api
from ionweave.cli import main
from ionweave.data.settings.config import resolve_recorded_config
from ionweave.mcmc import draws
from ionweave.pipeline import provenance
from ionweave.pipeline.stages import possible_results
from ionweave.prediction.model import MODEL_VERSION
from ionweave.project import ROOT
from ionweave.report.tables import h5ad
from promises import PROMISED, STORED, lost_columns

VERSIONS = {
    "provenance.json": provenance.FORMAT_VERSION,
    "transfer.json": provenance.FORMAT_VERSION,
    "posterior/*.h5": draws.FORMAT_VERSION,
    "model.h5": MODEL_VERSION,
    "proteins.h5ad": h5ad.FORMAT_VERSION,
}


def unpack(version, folder):
    with zipfile.ZipFile(STORED / f"{version}.zip") as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture(params=sorted(path.stem for path in STORED.glob("*.zip")))
def stored(request, tmp_path):
    return unpack(request.param, tmp_path)


@pytest.mark.parametrize("command", PROMISED["flags"])
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    offered = re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE)
    assert set(PROMISED["flags"][command].split()) <= set(offered)


@pytest.mark.parametrize("name", PROMISED["api"])
def test_the_api_keeps_its_arguments_and_members(name):
    public, promised = getattr(api, name), PROMISED["api"][name].split()
    if inspect.isclass(public):
        assert set(promised) <= {*dir(public), *public.__annotations__}
    else:
        arguments = list(inspect.signature(public).parameters.values())
        assert [each.name for each in arguments[: len(promised)]] == promised
        assert all(each.default is not each.empty for each in arguments[len(promised) :])


def test_stored_tables_and_draws_open_and_agree(stored):
    results = api.open_results(stored)
    tables = {name: results.table(name) for name in results.tables()}
    abundance = results.draws("proteins", "abundance")
    means = pd.DataFrame(abundance.values.mean(axis=(0, 1)), *abundance.labels.values()).stack()
    listed = tables["proteins_long"].query("ions_observed > 0").set_index(["protein", "sample"])["mean"]
    assert np.median(np.abs(means[listed.index] - listed)) < 0.05
    assert results.draws("metaproteins", "profile").labels["sample"] == list(tables["metaproteins"])[1:]


def test_every_stored_file_is_still_made(stored):
    names = {str(path.relative_to(stored)) for path in [*stored.glob("*.*"), *stored.glob("posterior/*")]}
    assert names <= set(possible_results())


def test_stored_settings_are_taken_as_they_were(stored):
    recorded = api.open_results(stored).provenance["config"]
    resolved = resolve_recorded_config(recorded, stored / "provenance.json")
    for section in (key for key, value in recorded.items() if isinstance(value, dict)):
        assert recorded[section].items() <= resolved[section].items()


def test_a_stored_study_is_read_again_as_it_was(stored):
    assert main(["check", str(stored / "provenance.json"), "--out", str(stored / "again")]) == 0
    assert (stored / "again" / "ions_raw.tsv").read_text() == (stored / "ions_raw.tsv").read_text()


def test_a_stored_predictor_gives_its_probabilities(tmp_path):
    unpack("0.3.0", tmp_path)
    files = [f"--{name}={tmp_path}/input/{name}.tsv" for name in ("ions", "samples")]
    assert main(["predict", f"--model={tmp_path}", *files, f"--out={tmp_path}/again"]) == 0
    before, now = tmp_path / "transfer", tmp_path / "again"
    tables = [pd.read_csv(folder / "prediction.tsv", sep="\t")["probability"] for folder in (before, now)]
    log_odds = [np.log(each / (1 - each)) for each in tables]
    np.testing.assert_allclose(*log_odds, rtol=0.01)
    assert lost_columns(now, "predict") == []
    keys = [json.loads((folder / "transfer.json").read_text()).keys() for folder in (before, now)]
    assert keys[0] <= keys[1]


def test_the_formats_have_the_versions_that_are_stored_and_listed(tmp_path):
    unpack("0.3.0", tmp_path)
    manual = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    for name, version in VERSIONS.items():
        assert re.search(rf"^\| `{re.escape(name)}` \| {version} \|", manual, re.MULTILINE), name
        assert {version_of(path) for path in tmp_path.rglob(name)} == {version}, name


def version_of(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())["format_version"]
    with h5py.File(path) as file:
        return file["uns/ionweave/format_version"][()] if "uns" in file else file.attrs["format_version"]
