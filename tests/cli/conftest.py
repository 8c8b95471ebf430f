import json

import pytest
from typer.testing import CliRunner

from gpublas_cli.commands.table import app


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder but for `k4`, the complete graph on four vertices."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GPUBLAS_DEBUG", raising=False)
    (tmp_path / "k4").write_text("4 6\n1 2 1\n1 3 1\n1 4 1\n2 3 1\n2 4 1\n3 4 1\n")
    return tmp_path


@pytest.fixture
def run():
    """Runs a command line and checks its exit status."""

    def run(line, status=0, stdin=None):
        outcome = CliRunner().invoke(app, line, input=stdin, catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return run


@pytest.fixture
def answer(run):
    """The JSON that a command line prints."""
    return lambda line, **more: json.loads(run(f"{line} --json", **more).stdout)


@pytest.fixture
def refusal(run):
    """The message with which a command line is refused."""

    def refusal(line, **more):
        outcome = run(line, status=2, **more)
        assert not outcome.stdout
        assert outcome.stderr.count("Error: ") == 1
        return outcome.stderr

    return refusal


@pytest.fixture
def table(run):
    """The labelled rows that a command line prints."""

    def table(line, **more):
        rows = (row.partition("  ") for row in run(line, **more).stdout.splitlines())
        return {label: text.strip() for label, _, text in rows}

    return table
