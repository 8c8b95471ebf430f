"""Files that releases have written. Never regenerate them: a new version gets a new folder."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gpublas import result
from gpublas.storage import checkpoints as encoding
from gpublas.studies import folder
from gpublas_cli.commands.table import app

HERE = Path(__file__).parent
SEARCH = "solve maxcut graph --strategy paper --param jump=2 --json"


@pytest.fixture(params=sorted(path.name for path in HERE.glob("version*")))
def run(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / request.param, tmp_path / "copy"))

    def run(line):
        outcome = CliRunner().invoke(app, line, catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output
        return outcome

    return run


@pytest.fixture
def stored(run):
    return json.loads(Path("result.json").read_text())


def test_every_version_has_its_files():
    newest = max(result.SCHEMA, encoding.VERSION, folder.SCHEMA)
    assert all((HERE / f"version{number + 1}").is_dir() for number in range(newest))


def test_a_result_verifies_and_starts_a_search(run, stored):
    assert str(stored["objective"]) in run("verify graph result.json").stdout
    again = json.loads(run(f"{SEARCH} --start result.json --max-moves 1").stdout)
    assert again["objective"] >= stored["objective"]
    assert again.keys() >= stored.keys()


def test_a_checkpoint_opens_whole(run, stored):
    opened = json.loads(run(f"{SEARCH} --checkpoint checkpoint --max-moves 120").stdout)
    for key in ("seed", "objective", "solution", "stop_reason"):
        assert opened[key] == stored[key]
    assert opened["perturbations"].items() >= stored["perturbations"].items()
    for now, then in zip(opened["runs"], stored["runs"], strict=True):
        assert now.items() >= then.items()


def test_a_checkpoint_goes_on(run, stored):
    longer = json.loads(run(f"{SEARCH} --checkpoint checkpoint --max-moves 20000").stdout)
    for now, then in zip(longer["runs"], stored["runs"], strict=True):
        assert now["moves"] == 20000
        assert now["objective"] > then["objective"]


def test_a_study_is_reported_compared_and_not_run_again(run):
    rows = [json.loads(file.read_text())["result"] for file in sorted(Path("study/rows").iterdir())]
    reported = json.loads(run("study study --json").stdout)["rows"]
    for figures, row in zip(reported, rows, strict=True):
        assert figures["objectives"] == [entry["objective"] for entry in row["runs"]]
        assert figures["solution"] == row["solution"]
    assert "paper jump=3" in run("compare study").stdout
    line = "study maxcut graph --strategy paper --runs 2 --max-moves 120 --param jump=2,3 -o study"
    assert run(line).stderr.count("done earlier") == 2
