"""What the reader noticed reaches the user, in the words of the interface that they use."""

import json
import warnings

import networkx as nx
import pytest
from typer.testing import CliRunner

from gpublas import Graph, InputError, InputWarning, MaxCut, solve
from gpublas_cli.commands.table import app


def test_a_note_is_a_warning_at_the_caller_s_line_and_is_in_the_result():
    with pytest.warns(InputWarning, match="repeats='sum'") as caught:
        problem = MaxCut(nx.MultiGraph([(0, 1), (0, 1), (1, 2)]))
    assert [warning.filename for warning in caught] == [__file__]
    assert solve(problem, max_moves=10, backend="cpu").notes == (str(caught[0].message),)


def test_an_error_in_python_names_the_keyword():
    with pytest.raises(InputError, match="choose with repeats="):
        Graph.from_edges([0, 0], [1, 1], [1, 2])


def test_a_command_tells_a_note_once_with_its_flag_and_verifies_an_offset(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.qs").write_text("# ObjectiveOffset 30\n2 3\n1 1 3\n2 2 3\n1 2 -4\n")
    for flags, objective in (("", 28), ("--offset 0", -2)):
        with warnings.catch_warnings(action="error", category=InputWarning):
            solved = CliRunner().invoke(app, f"solve qubo m.qs --max-moves 99 -o r --json {flags}")
        result = json.loads(solved.stdout)
        assert solved.stderr.count("--offset") == str(result["notes"]).count("--offset") == 1
        assert result["objective"] == objective
        assert CliRunner().invoke(app, "verify m.qs r").exit_code == 0
