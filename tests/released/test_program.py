"""A program written against a release keeps working."""

import json
import shutil
from pathlib import Path

import pytest

from gpublas import InputError, MaxCut, solve
from gpublas.problems.parameters import RELEASED_NAMES
from tests.released import program
from tests.support.results import trajectories

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text())


def missing(then, now, path=()):
    return [
        lost
        for key, below in then.items()
        for lost in (missing(below, now[key], (*path, key)) if key in now else [(*path, key)])
    ]


def test_no_name_argument_flag_or_key_has_gone():
    assert missing(RELEASED, program.surface()) == []


@pytest.mark.parametrize("strategy", ["paper", "tuned"])
@pytest.mark.parametrize("name", program.SEARCHES)
def test_a_result_s_parameters_repeat_it_under_either_name(name, strategy):
    pose = program.SEARCHES[name]
    first = program.search(pose, strategy)
    assert first.parameters.keys() >= RELEASED[f"{name} {strategy}"]["parameters"].keys()
    current = {old: new for new, old in RELEASED_NAMES.items()}
    renamed = {current.get(key, key): value for key, value in first.parameters.items()}
    for param in (first.parameters, renamed):
        again = program.search(pose, strategy, param)
        assert (trajectories(again), again.parameters) == (trajectories(first), first.parameters)


def test_a_current_name_amends_the_parameters_of_a_result():
    pose = program.SEARCHES["maxcut"]
    param = {"reaction_field": 0.25} | program.search(pose, "tuned").parameters
    assert program.search(pose, "tuned", param).parameters["recoil"] == 0.25
    with pytest.raises(InputError, match=r"reaction_field must be .*, not 7"):
        program.search(pose, "tuned", {"recoil": 7})


@pytest.mark.parametrize("name", ["recoil", "reaction_field"])
def test_a_released_checkpoint_of_tuned_goes_on_under_either_name(tmp_path, name):
    file = shutil.copy(HERE / "tuned.checkpoint", tmp_path)
    problem, options = MaxCut(program.graph(program.SPARSE)), {"param": {name: 0.5}}
    saved = solve(problem, max_moves=100, checkpoint=file, **options)
    longer = solve(problem, max_moves=20_000, checkpoint=file, **options)
    assert [run.moves for run in (*saved.runs, *longer.runs)] == [100, 100, 20_000, 20_000]
    assert longer.objective > saved.objective
