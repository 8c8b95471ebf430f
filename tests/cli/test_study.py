import json
import signal

import pytest

from gpublas_cli.output.progress import ProgressLine
from gpublas_instances import generate
from tests.support.processes import kill_when

QUICK = "--runs 3 --max-moves 300 --strategy paper"
PROTOCOL = """
problem = "separator"
instances = [
    { instance = "graphs/p*", variants.ILS.param.calm = 5 },
    { instance = "torus:5x5", name = "ring", max-shore = [11, 12], runs = 2 },
]
runs = 3
moves-per-vertex = 10
strategy = "paper"
param = { calm = 3 }

[variants.BLS]
[variants.ILS]
param = { variant = ["ils1", "ils2"] }
"""


@pytest.fixture
def protocol(folder):
    (folder / "sub/graphs").mkdir(parents=True)
    (folder / "sub/graphs/path.txt").write_text("a b\nb c\nc d\nd e\n")
    (folder / "sub/my.toml").write_text(PROTOCOL, encoding="utf-8-sig", newline="\r\n")
    return "sub/my.toml"


def test_a_study_file_crosses_instances_options_variants_and_sweeps(answer, protocol):
    rows = answer(f"study {protocol}")["rows"]
    assert [(row["instance"], row["variant"]) for row in rows] == [
        (instance, variant)
        for instance in ("path", "ring max_shore=11", "ring max_shore=12")
        for variant in ("BLS", "ILS variant=ils1", "ILS variant=ils2")
    ]
    assert [row["runs"] for row in rows[::3]] == [3, 2, 2]
    assert [row["limits"]["max_moves"] for row in rows[::3]] == [50, 250, 250]
    assert [row["parameters"]["calm"] for row in rows[:6]] == [3, 5, 5, 3, 3, 3]
    assert [row["parameters"]["variant"] for row in rows[:3]] == ["bls", "ils1", "ils2"]
    assert answer("study my.study")["rows"] == rows


def test_flags_override_and_select(answer, protocol):
    line = f"study {protocol} --only ring --variant BLS --max-shore 10 --max-moves 7 --runs 4"
    [row] = answer(line)["rows"]
    assert (row["instance"], row["runs"]) == ("ring max_shore=10", 4)
    assert row["limits"] == {"max_moves": 7}


def test_rows_that_ran_apart_are_reported_in_the_file_s_order(answer, protocol):
    for only in ("ring", "path"):
        answer(f"study {protocol} --only {only} --variant BLS")
    names = [row["instance"] for row in answer("study my.study")["rows"]]
    assert names == ["path", "ring max_shore=11", "ring max_shore=12"]


def test_ctrl_c_keeps_the_row_under_way_and_starts_no_other(run, folder, monkeypatch):
    def press(_, progress):
        if progress.moves > 1000:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(ProgressLine, "__call__", press)
    line = "study maxcut torus:2x2 torus:31x31 k4 --runs 2 --max-moves 1000000000 --strategy paper"
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        outcome = run(f"{line} --json", status=130)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert [row["instance"] for row in json.loads(outcome.stdout)["rows"]] == ["torus:2x2"]
    files = sorted((folder / "maxcut.study/rows").iterdir())
    assert [file.suffix for file in files] == [".json", ".checkpoint"]


def test_every_table_is_written_and_any_can_be_printed(run, folder):
    for name, suffix in {"text": "txt", "csv": "csv", "markdown": "md", "latex": "tex"}.items():
        printed = run(f"study maxcut k4 {QUICK} --table {name}").stdout
        assert printed == (folder / f"maxcut.study/table.{suffix}").read_text()
        assert "k4" in printed


def test_the_record_reaches_the_table(answer):
    [row] = answer(f"study maxcut planted:40,30 {QUICK} --target record")["rows"]
    assert row["record"] == row["target"] == generate("planted:40,30").optima["maxcut"]
    assert row["gap"] == row["record"] - row["best"]


def test_instances_are_found_by_name_in_a_data_folder(answer, protocol):
    assert answer(f"study maxcut path --data sub/graphs {QUICK}")["rows"][0]["best"] == 4


def test_one_bad_instance_does_not_stop_the_rest(run):
    outcome = run(f"study maxcut absent k4 {QUICK} --json", status=2)
    bad, good = json.loads(outcome.stdout)["rows"]
    assert "absent" in bad["error"]
    assert good["best"] == 4
    assert "1 of 2 rows failed" in outcome.stderr


def test_a_killed_study_keeps_its_rows_and_its_batch(run, answer, folder):
    line = "study maxcut k4 torus:30x30,weights=pm1 --runs 2 --threads 1 --strategy paper"
    line += " --max-moves 1000000"
    unbroken = answer(f"{line} -o unbroken")["rows"]
    rows = folder / "maxcut.study/rows"
    kill_when(f"{line} --checkpoint-every 0.01", lambda: any(rows.glob("torus*.checkpoint")))
    assert [row["instance"] for row in answer("study maxcut.study")["rows"]] == ["k4"]
    outcome = run(f"{line} --json")
    assert "k4, paper: best 4, done earlier" in outcome.stderr
    for resumed, row in zip(json.loads(outcome.stdout)["rows"], unbroken, strict=True):
        assert (resumed["objectives"], resumed["solution"]) == (row["objectives"], row["solution"])
    assert "Resumed after" in next(rows.glob("torus*.json")).read_text()
    assert not any(rows.glob("*.checkpoint"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("problem = maxcut", "not valid TOML"),
        ('instances = ["k4"]', "the problem must be one of"),
        ('problem = "maxcut"', "needs some instances"),
        ('problem = "maxcut"\ninstances = [4]', "an instance is a name"),
        ('problem = "maxcut"\ninstances = ["k4", "k4"]', "2 rows are called k4"),
        ('problem = "maxcut"\ninstances = ["k4"]\nrnus = 2', "no setting 'rnus'"),
        ('problem = "maxcut"\ninstances = ["k4"]\nruns = "many"', "runs must be a whole number"),
        ('problem = "maxcut"\ninstances = ["k4"]\nparam = 1', "param must map"),
        ('problem = "maxcut"\ninstances = ["k4"]\nstrategy = []', "strategy must be a value"),
        ('problem = "maxcut"\ninstances = ["k4"]\nvariants = ["a"]', "each variant is a table"),
    ],
)
def test_a_faulty_study_file_is_refused_before_anything_runs(refusal, folder, text, cause):
    (folder / "s.toml").write_text(text)
    message = refusal("study s.toml")
    assert "s.toml: " in message
    assert cause in message
    assert not (folder / "s.study").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("maxcut k4 --only G*", "matches none of k4"),
        ("maxcut k4 --max-shore 3", "no setting 'max_shore'"),
        ("maxcut k4 -o k4", "cannot make the folder"),
        ("maxcut k4 --table html", "--table must be"),
        (".", "not the folder of a study"),
        (". --runs 3", "to run more"),
    ],
)
def test_faulty_flags_are_refused(refusal, line, cause):
    assert cause in refusal(f"study {line}")
