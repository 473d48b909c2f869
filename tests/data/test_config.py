from pathlib import Path

import pytest
import yaml
from jsonschema import Draft202012Validator

from ionweave.data.errors import InputError
from ionweave.data.settings.config import complete_config, defaults, resolve_config
from ionweave.data.settings.definition import Settings
from ionweave.data.settings.generate import generated_files
from ionweave.data.settings.kinds import dotted_keys, keys_of
from ionweave.project import ROOT

INPUTS = {"ions": Path("i.tsv"), "samples": Path("s.tsv")}


def test_later_layers_win_and_paths_start_where_they_were_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = Path("study/study.yaml")
    file.parent.mkdir()
    file.write_text("ions: i.tsv\nsamples: old.tsv\nseed: 5\nproteins:\n  chains: 3\n  draws: 50\n")
    config = resolve_config(file, ["proteins.chains=4", "out=2024"], samples=Path("s.tsv"), out=Path("old"))
    paths = [str(tmp_path / name) for name in ("study/i.tsv", "s.tsv", "2024")]
    assert [config["ions"], config["samples"], config["out"]] == paths
    assert (config["seed"], config["proteins"]["chains"], config["proteins"]["draws"]) == (5, 4, 50)
    assert config["proteins"]["batch_means"] is True
    assert complete_config(config, Path("/elsewhere")) == config


@pytest.mark.parametrize(
    ("override", "value"),
    [
        ("normalization.scaling=none", "none"),
        ("normalization.scaling=None", "none"),
        ("input.decimal=,", ","),
        ("report.q_value=1e-2", 0.01),
        ("differential.formula=~ condition + (1|subject)", "~ condition + (1|subject)"),
        ("differential.contrasts=[[010, no]]", [["010", "no"]]),
        ("metaproteins.enabled=false", False),
        ("metaproteins.enabled=auto", "auto"),
        ("prediction.outcome=null", None),
        ("alignment.reference=001", "001"),
        ("normalization.standards=[010, 1.50]", ["010", "1.50"]),
        ("input.decoy_tags=[“REV__”]", ["REV__"]),
        ("proteins.draws=010", 10),
        ("proteins.draws=200.0", 200),
        ("normalization.reference_proteins=[NO, 1.50]", ["NO", "1.50"]),
        ("report.q_value=0,01", 0.01),
        ("metaproteins.concentration=1e-3", 0.001),
        ("proteins.thin=Auto", "auto"),
        ("metaproteins.enabled='False'", False),
    ],
)
def test_a_value_means_what_was_typed(override, value):
    section, key = override.partition("=")[0].split(".")
    assert resolve_config(None, [override], **INPUTS)[section][key] == value


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("proteins.chain=2", 'Did you mean "proteins.chains"?'),
        ("chains=2", 'or "proteins.chains" or "metaproteins.chains"?'),
        ("normalisation.scaling=none", 'Did you mean "normalization"?'),
        ("proteins=2", "is a section"),
        ("proteins.chains=0", "1 or more"),
        ("proteins.draws=7", "8 or more"),
        ("proteins.draws=1,000", 'cannot take "1,000"'),
        ("proteins.draws=1:30", 'cannot take "1:30"'),
        ("differential.min_change=.inf", "a log2 change, 0 or more"),
        ("metaproteins.concentration=0", "null, learn or a number from 0.000001 to 1000000"),
        ("seed=-1", "seed cannot take -1"),
        ("seed=true", "seed cannot take true"),
        ("differential.min_change=.nan", "min_change cannot take"),
        ("differential.contrasts=[a, b]", "[[treated, control]]"),
        ("input.encoding=klingon", "no text encoding"),
        ("seed", "KEY=VALUE"),
        ("metaproteins.preset=tree", "slpt"),
    ],
)
def test_a_bad_setting_is_refused_with_a_remedy(override, words):
    with pytest.raises(InputError) as error:
        resolve_config(None, [override], **INPUTS)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"seed: 1\nseed: 2\n", 'line 2: "seed" is set twice'),
        (b"proteins:\n  chains: many\n", "line 2: proteins.chains"),
        (b"seed: 1\nsede: 2\n", 'line 2: there is no setting "sede"'),
        (b"proteins:\n\tchains: 2\n", "line 2: not valid YAML"),
        (b"seed: 1\n# \xef\xf0\xee\xe1\xe0\n", "line 2: this is not UTF-8"),
        (b"seed: 1\nSeed: 2\n", 'line 2: "seed" is set twice'),
        (
            b"Proteins:\n  Chians: 2\n",
            'line 2: there is no setting "proteins.chians". Did you mean "proteins.chains"',
        ),
        (b"out: {{name}}\n", "line 1: a list or braces"),
        pytest.param(b"seed: " + b"[" * 400 + b"&a [*a]" + b"]" * 400, "refers to itself", id="nested"),
        pytest.param(b"#" * 1_000_001, "over the limit", id="large"),
        pytest.param(
            b"a0: &a0 [x]\n"
            + b"".join(b"a%d: &a%d [*a%d, *a%d]\n" % (n + 1, n + 1, n, n) for n in range(60)),
            "aliases expand",
            id="aliases",
        ),
        (b"sample,condition\na,b\n", "not a config"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, content, words):
    (file := tmp_path / "study.yaml").write_bytes(content)
    with pytest.raises(InputError, match=rf"study\.yaml.*{words}"):
        resolve_config(file, **INPUTS)


def test_utf16_no_break_spaces_and_empty_sections_are_read(tmp_path):
    (file := tmp_path / "study.yaml").write_text("input:\nproteins:\n\u00a0 thin:\u00a05\n", "utf-16")
    config = resolve_config(file, **INPUTS)
    assert (config["proteins"]["thin"], config["input"]["scale"]) == (5, "auto")


CLEAN = (
    "# Étude\nions: data/i.tsv\nproteins:\n  batch_means: false\ndifferential:\n  contrasts: [[5 µM, é]]\n"
)
FORMS = {
    "western": CLEAN.encode("cp1252"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "cr": CLEAN.replace("\n", "\t\r").encode(),
    "keys": CLEAN.replace("proteins", "PROTEINS").replace("batch_means", "Batch-means").encode(),
    "pasted": f"```yaml\n{CLEAN}```\n".replace(" ", "\u00a0").replace(",\u00a0", ", ").encode(),
    "accents apart": CLEAN.replace("é", "e\u0301").encode(),
    "backslashes": CLEAN.replace("/", "\\").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_config(tmp_path, form):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "i.tsv").touch()
    (file := tmp_path / "study.yaml").write_bytes(FORMS[form])
    config = resolve_config(file)
    assert (config["ions"], config["proteins"]["batch_means"]) == (str(tmp_path / "data" / "i.tsv"), False)
    assert config["differential"]["contrasts"] == [["5 µM", "é"]]


def test_raw_files_need_a_sheet():
    with pytest.raises(InputError, match=r"no sample sheet is given.*--samples"):
        resolve_config(None)


def test_the_commented_config_and_the_schema_follow_the_definition():
    stale = [path for path, text in generated_files().items() if (ROOT / path).read_text("utf-8") != text]
    assert stale == [], "Run `make settings`."


def test_the_commented_config_holds_the_defaults_and_fits_the_schema():
    config, schema = map(yaml.safe_load, generated_files().values())
    Draft202012Validator.check_schema(schema)
    validator = Draft202012Validator(schema)
    assert config == defaults() and validator.is_valid(config)
    assert not validator.is_valid({"proteins": {"draws": 7}}) and not validator.is_valid({"sede": 1})
    assert complete_config(config | INPUTS, ROOT) == complete_config(INPUTS, ROOT)


def test_every_setting_can_say_what_it_must_be():
    for key in (key for key, kind in dotted_keys(Settings) if not keys_of(kind)):
        with pytest.raises(InputError, match=rf"{key} cannot take .*\. It must be \w.+\.$"):
            resolve_config(None, [f"{key}=[[[]]]"], **INPUTS)
