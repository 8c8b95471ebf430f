import subprocess
import sys
import unittest

import dimod
import dimod.testing
import numpy as np
import pytest

from gpublas import InputError, Ising, Qubo
from gpublas.sampler import BreakoutSampler
from gpublas.sampler.enumeration import MOST_VARIABLES, NOTE

sample = BreakoutSampler().sample
# Elimination would solve the small models of some tests, and give every read the same state.
SEARCHED = {"param": {"eliminate": 0}}


@dimod.testing.load_sampler_bqm_tests(BreakoutSampler)
class TestDimodsOwnSuite(unittest.TestCase):
    def test_the_interface(self):
        dimod.testing.assert_sampler_api(BreakoutSampler())


def rows(reads):
    return reads.record.sample.tolist()


def random_model(variables, vartype="SPIN", seed=0):
    bqm = dimod.generators.gnp_random_bqm(variables, 0.7, vartype, random_state=seed)
    bqm.add_linear_from((v, -0.5) for v in range(variables))
    bqm.add_quadratic_from([(u, v, -0.5) for u, v in bqm.quadratic])
    return bqm.relabel_variables({0: "z", 1: ("a", 1), 2: frozenset("b")}, inplace=False)


@pytest.mark.parametrize("how", [{}, {"strategy": "tuned"}], ids=["enumerated", "searched"])
@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_every_read_agrees_with_the_exact_solver(vartype, how):
    for seed in range(10):
        bqm = random_model(3 + seed, vartype, seed)
        reads = sample(bqm, num_reads=3, seed=seed, **how)
        assert (NOTE in reads.info["notes"]) == (not how)
        lowest = dimod.ExactSolver().sample(bqm).first.energy
        assert reads.record.energy.tolist() == pytest.approx([lowest] * 3)


def test_only_tiny_models_are_enumerated():
    assert sample(random_model(MOST_VARIABLES)).info["stop_reason"] == "optimal"
    assert NOTE not in sample(random_model(MOST_VARIABLES + 1)).info["notes"]


def test_enumeration_loses_no_cost_beside_a_huge_penalty():
    bqm = dimod.BQM({0: -1e30, 1: 2e-30, 2: -3e-30}, {(1, 2): -2.5e-30}, 0, "BINARY")
    assert rows(sample(bqm, num_reads=20, seed=1)) == [[1, 1, 1]] * 20


def test_enumeration_draws_among_the_ground_states_and_keeps_a_given_one():
    triangle = dimod.BQM.from_ising({}, {(0, 1): 1, (1, 2): 1, (0, 2): 1})
    reads = sample(triangle, num_reads=100, seed=1)
    assert (len(reads.aggregate()), set(reads.record.energy)) == (6, {-1})
    assert rows(sample(triangle, num_reads=100, seed=1)) == rows(reads)
    assert rows(sample(triangle, initial_states=reads)) == rows(reads)
    assert sample(triangle, initial_states={0: 1, 1: 1, 2: 1}).first.energy == -1


def test_a_timeout_is_in_milliseconds_for_each_read():
    info = sample(random_model(30), num_reads=4, timeout=30, threads=1).info
    assert info["stop_reason"] == "time_limit"
    assert info["seconds"]["search"] > 0.11


def test_each_read_ends_at_the_energy_threshold():
    bqm = dimod.generators.ran_r(1, 60, seed=1)
    bqm.offset = 1000
    threshold = sample(bqm, seed=1).first.energy + 10
    reads = sample(bqm, num_reads=5, seed=2, num_sweeps=10**5, energy_threshold=threshold)
    assert reads.info["stop_reason"] == "target"
    assert reads.record.energy.max() <= threshold


@pytest.mark.parametrize("variables", [5, 30])
def test_an_interrupt_function_keeps_the_reads_so_far(variables):
    bqm, answers = random_model(variables), iter([False, False, True])
    options = {"num_reads": 9, "num_sweeps": 2, "seed": 1, "threads": 2}
    reads = sample(bqm, interrupt_function=lambda: next(answers), **options)
    assert reads.info["stop_reason"] == "interrupted"
    whole = sample(bqm, interrupt_function=lambda: False, **options)
    assert len(reads) <= 4  # a stalled machine makes a read long, and is asked during it
    assert rows(reads)[:1] == rows(whole)[:1]
    assert rows(whole) == rows(sample(bqm, **options))


def test_an_interrupt_function_ends_a_long_read():
    reads = sample(random_model(30), time_limit=600, interrupt_function=lambda: True)
    assert (len(reads), reads.info["stop_reason"]) == (1, "interrupted")


def test_a_name_is_never_split_into_letters():
    sampler = BreakoutSampler()
    with pytest.raises(InputError, match="'x1' is not a pair"):
        sampler.sample_qubo({"x1": -1, "x2": 2})
    with pytest.raises(InputError, match="belongs in h"):
        sampler.sample_ising({"x1": 1}, {"x1": -1})
    assert sampler.sample_qubo({("x1", "x1"): -1}).first.sample == {"x1": 1}
    assert sampler.sample_ising({"a": 1, "b": 0}, {"ab": 1}).first.sample == {"a": -1, "b": 1}


def test_dimod_s_pairs_of_letters_still_work_and_are_pointed_out():
    with pytest.warns(UserWarning, match=r"read as the pair \('a', 'b'\)"):
        assert BreakoutSampler().sample_ising({}, {"ab": 1}).first.energy == -1


def test_reads_are_independent_and_a_seed_repeats_them():
    bqm = dimod.BQM.from_ising({}, {(i, i + 1): 1 for i in range(0, 40, 2)})
    first, again, other = (
        sample(bqm, num_reads=5, seed=seed, **SEARCHED) for seed in (1, 1, 2**64 - 1)
    )
    assert rows(first) == rows(again) != rows(other)
    assert len(first.aggregate()) == 5
    drawn = sample(bqm)
    assert rows(drawn) == rows(sample(bqm, seed=drawn.info["seed"]))


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_each_read_starts_from_its_own_state(vartype):
    pairs = {(i, i + 1): 1 for i in range(0, 40, 2)}
    bqm = dimod.BQM.from_ising({}, pairs).change_vartype(vartype)
    grounds = sample(bqm, num_reads=3, seed=1, **SEARCHED)
    backwards = (grounds.record.sample[:, ::-1], list(grounds.variables)[::-1])
    for states in (grounds, backwards, grounds.change_vartype("SPIN", inplace=False)):
        assert rows(sample(bqm, initial_states=states)) == rows(grounds)
    tiled = sample(bqm, initial_states=grounds, num_reads=5, initial_states_generator="tile")
    assert (tiled.record.sample == grounds.record.sample[[0, 1, 2, 0, 1]]).all()
    filled = sample(bqm, initial_states=grounds, num_reads=5, seed=2, **SEARCHED)
    assert (filled.record.sample[:3] == grounds.record.sample).all()
    assert len(filled.aggregate()) == 5


def test_a_time_limit_is_for_all_reads_together():
    bqm = random_model(30)
    states = dimod.RandomSampler().sample(bqm, num_reads=4, seed=1)
    info = sample(bqm, initial_states=states, num_reads=6, time_limit=0.2).info
    assert info["stop_reason"] == "time_limit"
    assert info["seconds"]["search"] > 0.15


def test_an_annealers_keyword_is_ignored_with_dimods_warning():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning, match="beta_range"):
        reads = BreakoutSampler().sample_qubo({(0, 0): -1}, beta_range=(1, 2), num_sweeps=10)
    assert reads.first.energy == -1


def test_composites_can_wrap_it():
    bqm = random_model(8)
    wrapped = dimod.TruncateComposite(BreakoutSampler(), 2).sample(bqm, num_reads=4)
    dimod.testing.assert_sampleset_energies(wrapped, bqm)
    assert len(wrapped) == 2


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"num_reads": 0}, "num_reads"),
        ({"num_sweeps": 5, "max_moves": 5}, "one of them"),
        ({"time_limit": -1}, "time_limit"),
        ({"timeout": 0}, "timeout must be a finite number above 0"),
        ({"energy_threshold": "low"}, "energy_threshold"),
        ({"interrupt_function": True}, "must be a function"),
        ({"initial_states": {"other": 1}}, "mismatch"),
        ({"initial_states": dimod.SampleSet.from_samples({0: 2}, "SPIN", 0)}, "only 0 and 1"),
        ({"initial_states": {0: 1}, "num_reads": 2, "initial_states_generator": "none"}, "insuff"),
        ({"initial_states_generator": "cycle"}, "one of none"),
    ],
)
def test_bad_keywords_raise_a_value_error(keywords, message):
    with pytest.raises(ValueError, match=message):
        sample(dimod.BQM.from_ising([1], {}), **keywords)


def test_a_bqm_is_a_model_of_its_own_kind_only():
    bqm = dimod.BQM({"a": 1}, {("a", "b"): -2.5}, 4, "BINARY")
    assert Qubo(bqm, offset=1).evaluate({"ones": ["a", "b"]}) == 3.5
    with pytest.raises(InputError, match="BINARY"):
        Ising(bqm)
    with pytest.raises(InputError, match="bias of 0"):
        sample(dimod.BQM.from_ising([np.nan], {}))


def test_gpublas_alone_does_not_import_dimod():
    code = "import sys, gpublas; sys.exit('dimod' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
