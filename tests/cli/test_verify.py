import json
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from gpublas_cli import problems
from gpublas_cli.commands.solve import command_for
from gpublas_cli.groups import add_command
from gpublas_cli.output.records import record_rows
from gpublas_instances import Record

CUT = {"problem": "maxcut", "objective": 4, "solution": {"side": [1, 2]}}


def save(encoding="utf-8", **changes):
    Path("r.json").write_text(json.dumps(CUT | changes), encoding=encoding)


def test_a_result_for_a_spec_also_verifies_against_its_file(run, answer, table):
    spec = "random:30,90,weights=normal"
    result = answer(f"solve maxcut {spec} --backend cpu --runs 1 --max-moves 200")
    run(f"instances generate {spec} --output g")
    for instance in (spec, "g"):
        rows = table(f"verify {instance} -", stdin=json.dumps(result))
        assert rows["Valid"].endswith(str(result["objective"]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_three_keys_are_enough_in_any_unicode_encoding(table, encoding):
    save(encoding)
    assert table("verify k4 r.json") == {"Valid": "a maxcut solution with objective 4"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": 5}, "it claims 5, but its solution gives 4"),
        ({"objective": float("nan")}, "it claims nan"),
        ({"objective": "4"}, "must be a number"),
        ({"objective": True}, "must be a number"),
        ({"solution": {"side": [1, 9]}}, "no vertex 9"),
        ({"solution": {}}, "side"),
        ({"solution": [1, 2]}, "must be an object"),
        ({"problem": "chess"}, "the problems are"),
        ({"options": {"k": 3}}, "which maxcut does not take"),
    ],
)
def test_a_wrong_result_is_refused(refusal, changes, message):
    save(**changes)
    assert message in refusal("verify k4 r.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "not a JSON"), ("[" * 5000, "not a JSON"), ("[]", "one JSON object"), ("{}", "problem")],
    ids=["empty", "deep", "list", "bare"],
)
def test_what_is_not_a_result_is_refused(refusal, text, message):
    assert message in refusal("verify k4 -", stdin=text)


def test_stdin_cannot_be_read_twice(refusal):
    assert "both" in refusal("verify - -")


@pytest.mark.parametrize(
    ("weights", "claim", "status"),
    [((0.1, 0.2), 0.3, 0), ((1e-12, 0), 2e-12, 2), ((2**53, 1), 2**53, 2)],
)
def test_reals_may_differ_by_rounding_and_integers_may_not(run, weights, claim, status):
    Path("g").write_text("3 2\n1 2 {}\n1 3 {}\n".format(*weights))
    save(objective=claim, solution={"side": [1]})
    assert ("claims" in run("verify g r.json", status=status).stderr) == bool(status)


def test_one_function_gives_a_problem_its_flags_and_its_verification(run, refusal, monkeypatch):
    seen = []

    def sized(source, most_size: Annotated[int, typer.Option()]):
        seen.append(most_size)
        return problems.maxcut(source)

    app = typer.Typer()
    add_command(app, "sized", command_for(sized))
    assert CliRunner().invoke(app, "k4 --most-size 7 --max-moves 9 --backend cpu").exit_code == 0

    monkeypatch.setitem(problems.PROBLEMS, "sized", sized)
    save(problem="sized", options={"most_size": 8})
    run("verify k4 r.json")
    assert seen == [7, 8]
    save(problem="sized")
    assert '"most_size"' in refusal("verify k4 r.json")


@pytest.mark.parametrize(
    ("maximize", "value", "objective", "gap"),
    [
        (True, 200, 199, "1 (0.5%)"),
        (False, -200, -190, "10 (5%)"),
        (False, 0, 3, "3"),
        (True, 200, 200, "0, the record is matched"),
        (False, 200, 198, "-2, better than the record"),
    ],
)
def test_the_gap_follows_the_sense_of_the_problem(maximize, value, objective, gap):
    record = Record("name", "problem", {}, value, False, "source")
    assert dict(record_rows(record, SimpleNamespace(maximize=maximize), objective))["Gap"] == gap
