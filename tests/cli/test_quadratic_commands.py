import json

import pytest


@pytest.fixture(autouse=True)
def model(folder):
    (folder / "m.qubo").write_text("p qubo 0 3 2 2\n0 0 -1\n2 2 5\n0 1 4\n1 2 -7\n")


@pytest.mark.parametrize(
    ("line", "objective", "solution"),
    [
        ("qubo m.qubo", -2, {"ones": [1, 2]}),
        ("qubo m.qubo --maximize --offset 9007199254740993", 2**53 + 6, {"ones": [2]}),
        ("ising m.qubo --offset -0.5", -17.5, {"up": [0]}),
    ],
)
def test_a_result_is_verified_with_its_sense_and_offset(answer, table, line, objective, solution):
    result = answer(f"solve {line} --output result")
    assert (result["objective"], result["solution"]) == (objective, solution)
    assert table("verify m.qubo result")["Valid"].endswith(f"objective {objective}")


def test_info_shows_a_model_as_a_model(table, answer):
    rows = table("info m.qubo")
    assert (rows["Variables"], rows["Couplings"], rows["Linear terms"]) == ("3", "2", "-1 to 5")
    assert answer("info m.qubo --model graph")["vertex_weights"] is None
    assert answer("info k4 --model ising")["total_weight"] == 6


def test_bad_options_are_refused(refusal):
    assert "--offset" in refusal("solve qubo m.qubo --offset x")
    assert "finite" in refusal("solve qubo m.qubo --offset nan")
    assert "--repeats" in refusal("solve qubo m.qubo --repeats max")
    assert "--model" in refusal("info m.qubo --model potts")


@pytest.mark.parametrize(
    "line",
    [
        "qubo {}/bqp100-1.sparse --target -7970",
        "qubo {}/bqp100_1.qubo --maximize --target 7970",
        "ising {}/g05_60.0 --target -187",
    ],
)
def test_the_gap_to_the_record_is_printed(table, shared_data, line):
    rows = table("solve " + line.format(shared_data / "qubo"))
    assert rows["Gap"] == "0, the record is matched"


def test_a_result_that_left_out_the_file_s_offset_still_verifies(run, folder):
    (folder / "model.qs").write_text("# ObjectiveOffset 10\n2 2\n1 1 -3\n2 2 1\n")
    result = {"problem": "qubo", "options": {"maximize": False}, "solution": {"ones": [1]}}
    (folder / "result.json").write_text(json.dumps(result | {"objective": -3}))
    assert "objective -3" in run("verify model.qs result.json").stdout
