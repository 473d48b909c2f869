"""`check`, `init`, and the refusals that come before the workflow."""

import fcntl
import io
import re
import shlex
from pathlib import Path

import pytest

from ionweave.cli import main
from ionweave.cli.estimate import Cost, describe_cost, table_cost
from ionweave.data.settings.config import resolve_config
from ionweave.pipeline.plan import Plan


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ions.tsv").write_text("ion\tproteins\ta\tb\ni\tP\t64\t128\nj\tREV__P\t100\t100\n")
    (tmp_path / "samples.tsv").write_text("sample\tcondition\na\tx\nb\ty\n")
    return ["--ions", "ions.tsv", "--samples", "samples.tsv"]


def test_check_says_what_it_dropped_and_writes_only_when_asked(files, tmp_path, capsys):
    assert main(["check", *files]) == 0
    said = capsys.readouterr()
    assert "1 dropped: decoy" in said.out and "no biological replication" in said.err
    assert len(list(tmp_path.iterdir())) == 2
    assert main(["check", *files, "--out", "out"]) == 0
    assert (tmp_path / "out" / "ions_raw.tsv").read_text().splitlines()[1] == "i\t\tP\t\t\t6\t7"


@pytest.mark.parametrize(("out", "cause"), [(".", "would overwrite this input"), ("ions.tsv/x", "is a file")])
def test_a_results_folder_that_would_do_harm_is_refused(files, capsys, out, cause):
    assert main(["run", *files, "--out", out]) == 2
    assert cause in capsys.readouterr().err


def test_check_refuses_an_unknown_standard(files, capsys):
    assert main(["check", *files, "--set", "normalization.standards=[i]"]) == 0
    assert main(["check", *files, "--set", "normalization.standards=[i, ii]"]) == 2
    assert 'no kept ion is called "ii". Closest: "i".' in capsys.readouterr().err


def test_check_warns_of_conditions_that_were_injected_in_blocks(files, tmp_path, capsys):
    (tmp_path / "ions.tsv").write_text("ion\t" + "\t".join("abcdef") + "\ni" + "\t1000" * 6 + "\n")
    rows = [f"{run}\t{'xy'[place // 3]}\t{place}\n" for place, run in enumerate("abcdef")]
    (tmp_path / "samples.tsv").write_text("sample\tcondition\torder\n" + "".join(rows))
    assert main(["check", *files]) == 0
    assert "injection order is confounded with the condition (x, y)" in capsys.readouterr().err
    assert main(["check", *files, "--set", "normalization.drift=false"]) == 0
    assert "confounded" not in capsys.readouterr().err


def test_a_study_of_blanks_alone_is_refused(files, tmp_path, capsys):
    (tmp_path / "samples.tsv").write_text("sample\trole\na\tblank\nb\tblank\n")
    assert main(["run", *files]) == 2
    assert "nothing to quantify" in capsys.readouterr().err


def test_a_second_run_on_a_folder_is_refused(files, tmp_path, capsys):
    (tmp_path / "out" / "work").mkdir(parents=True)
    with open(tmp_path / "out" / "work" / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert main(["run", *files, "--out", "out"]) == 2
    assert "another run is writing here" in capsys.readouterr().err


def test_init_writes_a_study_that_checks_and_never_overwrites(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == 0
    runs = [line.split("\t")[0] for line in (tmp_path / "samples.tsv").read_text().splitlines()[1:]]
    (tmp_path / "peptides.txt").write_text(
        "\t".join(["ion", *runs]) + "".join(f"\ni{i}" + "\t100" * len(runs) for i in range(50))
    )
    assert main(["check", str(tmp_path / "study.yaml")]) == 0
    said = capsys.readouterr()
    assert "treated vs control" in said.out and said.err == ""
    assert main(["init", str(tmp_path)]) == 2


def test_check_does_not_overwrite_the_ions_of_a_run_on_other_input(files, tmp_path, capsys):
    assert main(["check", *files, "--out", "out"]) == 0
    (tmp_path / "out" / "provenance.json").write_text("{}")
    before = (tmp_path / "out" / "ions_raw.tsv").read_text()
    assert main(["check", *files, "--out", "out"]) == 0
    assert main(["check", *files, "--out", "out", "--set", "input.decoy_tags=[XXX_]"]) == 2
    assert "belongs to a run on other input" in capsys.readouterr().err
    assert (tmp_path / "out" / "ions_raw.tsv").read_text() == before


def test_check_needs_no_sheet_and_names_the_runs(files, capsys):
    assert main(["check", *files[:2]]) == 0
    said = capsys.readouterr()
    assert "(plain ion table)" in said.out and "2 runs with no condition: a, b" in said.out
    assert "ionweave init DIR --ions FILE" in said.err
    assert main(["check", *files]) == 0
    assert re.search(r'(?s)dropped.*1 run with condition "y": b.*Stages.*Rough cost', capsys.readouterr().out)


@pytest.mark.parametrize("folder", [".", "it's {a} $HOME"])
def test_init_takes_the_runs_from_a_table_whatever_their_names(tmp_path, capsys, folder):
    runs = ["001", "1", "=1+1", 'a "b"', "D:\\x\\run 2.raw"]
    (table := tmp_path / "~ions: {x} #1 \\1 é.tsv").write_text(
        "\t".join(["ion", *runs]) + "\ni" + "\t100" * 5
    )
    assert main(["init", str(tmp_path / folder), "--ions", str(table)]) == 0
    command = shlex.split(capsys.readouterr().out.partition("Then: ")[2])
    assert "\n'=1+1\t" in (tmp_path / folder / "samples.tsv").read_text()
    assert main(["check", *command[2:]]) == 0
    assert '5 runs with no condition: 001, 1, =1+1, a "b", run 2\n' in capsys.readouterr().out


def test_init_writes_nothing_for_a_table_that_cannot_be_read(files, tmp_path):
    assert main(["init", "new", "--ions", "absent.tsv"]) == 2
    assert not (tmp_path / "new").exists()


def test_the_forecast_follows_the_size_the_stages_and_the_schedule(files):
    def cost(ions, *settings):
        config = resolve_config(None, settings, ions=Path("ions.tsv"))
        return table_cost(ions, 100, Plan(last=config["until"]), config)

    usual, larger = cost(50_000), cost(500_000)
    assert 8 < larger.cpu_seconds / usual.cpu_seconds <= 10 and larger.job_bytes > 5 * usual.job_bytes
    assert cost(500_000, "until=differential").job_bytes < larger.job_bytes / 2
    assert cost(50_000, "until=normalize").cpu_seconds < usual.cpu_seconds / 10
    assert cost(50_000, "metaproteins.draws=450").longest_chain == pytest.approx(2 * usual.longest_chain)
    assert describe_cost(Cost(7_300, 200, 1.8e10)) == (
        "Rough cost: 2 hours on one core, of which 3 minutes in one chain; 20 GB for the largest job."
    )


def test_a_name_that_the_terminal_cannot_show_is_escaped(files, tmp_path, monkeypatch):
    (tmp_path / "ions.tsv").write_text("ion\t5µg\ni\t100\n", encoding="utf-8")
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(terminal := io.BytesIO(), "ascii"))
    assert main(["check", *files[:2]]) == 0
    assert rb"5\xb5g" in terminal.getvalue()


def test_init_reads_the_table_by_its_settings_and_writes_them_down(files, tmp_path):
    (tmp_path / "own.tsv").write_text("Peptide\tArea a\tArea b\nAK\t6\t7\n")
    settings = [
        "input.columns={ion: Peptide, runs: Area *}",
        "input.scale=log2",
        "proteins.chains=3",
        "seed=7",
    ]
    assert main(["init", "new", "--ions", "own.tsv", *(f"--set={each}" for each in settings)]) == 0
    paths = {"ions": Path("own.tsv"), "samples": Path("new/samples.tsv"), "out": Path("new/results")}
    assert resolve_config(Path("new/study.yaml")) == resolve_config(None, settings, **paths)
    assert main(["check", "new/study.yaml"]) == 0


def test_check_says_why_there_will_be_no_markers(files, capsys):
    assert main(["check", *files]) == 0
    assert "an AUC needs 5 subjects in each condition" in capsys.readouterr().out
    assert main(["check", *files, "--set", "until=proteins"]) == 0
    assert "AUC" not in capsys.readouterr().out
