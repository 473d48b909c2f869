"""Every result follows from what provenance.json records, and Ionweave touches only what it wrote."""

import hashlib
import json
import os
import random
import shutil
import subprocess
import zipfile
from dataclasses import replace

import pytest

from ionweave.cli import main
from ionweave.mcmc.streams import stream
from ionweave.report.tables.proteins import write_plain_table, write_sheet
from ionweave.simulate.peptides import Recipe, simulate_study
from promises import STORED

SHORT = ["--set=proteins.warmup=2", "--set=proteins.draws=8", "--set=proteins.thin=1", "--cores=1"]
USERS_FILES = ["logs/notes.txt", "work/a.txt", "work/config.json", "mine.tsv"]


@pytest.fixture
def study(small):
    made = simulate_study(Recipe(proteins=30, replicates=3, changed_share=0.5), stream(1))
    write_plain_table(small.ions, made.table)
    write_sheet(small.samples, made.sheet)
    return small


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(name)


def swap_conditions(run):
    text = run.samples.read_text()
    run.samples.write_text(
        text.replace("\tcontrol", "\t@").replace("\ttreated", "\tcontrol").replace("\t@", "\ttreated")
    )


def add_covariate(run):
    header, *rows = run.samples.read_text().splitlines()
    lines = [
        f"{header}\tx{len(header)}",
        *(f"{row}\t{(n * n + len(header)) % 7}" for n, row in enumerate(rows)),
    ]
    run.samples.write_text("\n".join(lines) + "\n")


def edit_table_unseen(run):
    """One value changes, and the file keeps its size and its times."""
    before, text = run.ions.stat(), run.ions.read_bytes()
    place = text.index(b".", len(text) // 2) - 1
    run.ions.write_bytes(text[:place] + str((int(chr(text[place])) + 1) % 10).encode() + text[place + 1 :])
    os.utime(run.ions, ns=(before.st_atime_ns, before.st_mtime_ns))


def tables(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.tsv") if path.name not in USERS_FILES}


class History:
    """Does to a study what users do, and knows what a fresh run gives for every state of its inputs."""

    def __init__(self, run, seed):
        self.run, self.rng, self.settings, self.copies = run, random.Random(seed), {"seed": 1}, 0
        self.saved, self.fresh = {}, {}

    def arguments(self):
        for path in (self.run.ions, self.run.samples):
            self.saved[hashlib.sha256(path.read_bytes()).hexdigest()] = path.read_bytes()
        until = self.rng.choice(["normalize", "proteins", "differential", "scores"])
        return [*SHORT, f"--until={until}", *(f"--set={key}={value}" for key, value in self.settings.items())]

    def edit(self):
        edits = [swap_conditions, add_covariate, edit_table_unseen, self.change_setting]
        self.rng.choice(edits)(self.run)

    def change_setting(self, run):
        self.settings |= self.rng.choice(
            [{"seed": self.settings["seed"] + 1}, {"differential.min_change": 1}]
        )

    def finish(self):
        self.run(*self.arguments())

    def interrupt(self):
        """The sheet is saved anew while the run is going, and the run is killed some steps later."""
        command = [*self.run.command("run"), *self.arguments(), "--until=scores"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as process:
            steps = (
                "Reading the",
                "Scaling the",
                "Learning the",
                "Sampling the",
                "Writing the",
                "Testing for",
            )
            left = self.rng.randrange(1, 5)
            for _ in (line for line in process.stdout if line.startswith(steps)):
                swap_conditions(self.run)
                if not (left := left - 1):
                    break
            process.kill()

    def copy(self):
        """As `cp -a first/* second/` does, into a new folder or over the results of an earlier state."""
        self.copies += 1
        target = self.run.out.with_name(f"out{self.rng.randrange(min(self.copies, 2))}")
        if target != self.run.out:
            target.mkdir(exist_ok=True)
            subprocess.run(
                ["cp", self.rng.choice(["-a", "-r"]), *self.run.out.glob("[!.]*"), target], check=True
            )
            self.run = replace(self.run, out=target)

    def check(self):
        record = json.loads((self.run.out / "provenance.json").read_text())
        inputs = {key: each["sha256"] for key, each in record["inputs"].items()}
        config = record["config"]
        state = (*inputs.values(), config["seed"], config["differential"]["min_change"])
        if state not in self.fresh:
            (folder := self.run.out.with_name(f"fresh{len(self.fresh)}")).mkdir()
            again = replace(
                self.run, ions=folder / "ions.tsv", samples=folder / "samples.tsv", out=folder / "out"
            )
            again.ions.write_bytes(self.saved[inputs["ions"]])
            again.samples.write_bytes(self.saved[inputs["samples"]])
            again(
                *SHORT,
                "--until=scores",
                f"--set=seed={state[2]}",
                f"--set=differential.min_change={state[3]}",
            )
            self.fresh[state] = tables(again.out)
        assert [name for name, text in tables(self.run.out).items() if text != self.fresh[state][name]] == []
        assert all((self.run.out / name).read_text() == name for name in USERS_FILES)


@pytest.mark.parametrize("seed", range(int(os.environ.get("IONWEAVE_HISTORIES", 1))))
def test_after_any_history_each_table_is_that_of_a_fresh_run(study, seed):
    plant(study.out, USERS_FILES)
    history = History(study, seed)
    history.finish()
    steps = [history.interrupt, history.copy] * 2
    history.rng.shuffle(steps)
    for step in steps:
        history.edit()
        step()
        if step == history.copy:
            history.finish()
            assert "ions.tsv" in tables(history.run.out)
        history.check()
    history.finish()
    history.check()


@pytest.mark.parametrize("names", [["differential.tsv", "tree.nwk"], ["logs/snakemake.log"], ["trafoXML/a"]])
def test_a_users_file_in_a_results_place_stops_the_run_and_stays(study, names, capsys):
    plant(study.out, names + USERS_FILES)
    before = sorted(study.out.rglob("*"))
    assert main([*map(str, study.command("run")[3:])]) == 2
    said = capsys.readouterr().err.splitlines()[-1]
    assert all(name.removesuffix("/a") in said for name in names) and "mine.tsv" not in said
    assert sorted(study.out.rglob("*")) == before


def test_the_sheet_reaches_only_the_stages_that_read_it(study):
    study(*SHORT)
    later = {"export_proteins", "test_differences", "find_proteoforms", "write_report"}
    later |= {"judge_runs", "write_workbook"}
    add_covariate(study)
    study(*SHORT)
    assert study.rules_run() == later
    before = study.table("differential.tsv")["plain_log2fc"]
    swap_conditions(study)
    study(*SHORT)
    assert study.rules_run() == later | {"compare_scores"}
    assert (study.table("differential.tsv")["plain_log2fc"] + before).abs().max() < 0.01

    shutil.rmtree(study.out / "work")
    edit_table_unseen(study)
    assert "differential.tsv" in study(*SHORT, "--until=normalize").stdout
    with open(study.out / "ions.tsv", "a") as file:
        file.write("my note\n")
    assert "have been changed since: ions.tsv" in study(*SHORT, status=2).stderr


def test_the_ions_of_check_are_known_to_a_run_and_never_replace_a_users(study, capsys):
    check = [*map(str, study.command("check")[3:])]
    plant(study.out, ["ions_raw.tsv"])
    assert main(check) == 2 and "ions_raw.tsv" in capsys.readouterr().err
    (study.out / "ions_raw.tsv").unlink()
    assert main(check) == 0
    study("--until=normalize")


def test_a_folder_of_version_0_3_can_be_run_into_again(small):
    zipfile.ZipFile(STORED / "0.3.0.zip").extractall(small.out)
    plant(small.out, ["work/scaled.h5", "work/a.txt"])
    run = replace(small, ions=small.out / "input/ions.tsv", samples=small.out / "input/samples.tsv")
    assert "tree.nwk" in run(*SHORT, "--until=differential").stdout
    assert "p_value" in run.table("differential.tsv") and not (run.out / "metaproteins.tsv").exists()
    assert (run.out / "work/a.txt").exists() and not (run.out / "work/scaled.h5").exists()
