"""The host's hops after an anneal, which get the effort wherever they beat the annealer."""

import numpy as np

from gpublas.problems.maxcut.recombination import Recombiner
from gpublas.problems.noise import real_quantiles
from gpublas.problems.plan import Compiler, Plan
from gpublas_kernels.maxcut.state import CutModel
from gpublas_kernels.maxcut.tuned.hops import WALK, walk_on
from gpublas_kernels.maxcut.tuned.state import NOISE_BITS, TunedState
from gpublas_kernels.search.loop import STEP_EFFORT
from gpublas_kernels.search.run_state import NO_SCORE, SEARCHING, RunState

_TRIAL, _EARNED = range(2)  # the kinds of a walk
_TRIAL_SHARE = 1 / 16
_LEAST_HOPS_PER_VERTEX = 1 / 4
_FLIPS_PER_HOP = 6
_STEERING = 1000
"""A walk's agility times its hops: enough to bring any temperature down in a small part of it."""
_LONGEST_CHAIN = 1024
_EFFORT_PER_CALL = 4_000_000
_LEAST_PENALTY = 16


def may_hold_penalties(model: CutModel) -> bool:
    """Smaller weights leave no room for costs of several sizes below a penalty."""
    return model.max_weight >= _LEAST_PENALTY


class Hopper:
    """Serves a run whose replicas have been annealed and measured, with or without recombination.

    A short trial walk melts the fittest replica and cools it again. If it clearly wins, a walk of
    `effort` times the anneal's follows. If it gains nothing, the run goes on as it would without.

    Between calls a walk lives in what the run will rebuild: its spins, gains and thresholds.
    """

    def __init__(
        self,
        plan: Plan,
        factor: float,
        effort: float,
        recombiner: Recombiner | None,
        compiler: Compiler,
    ) -> None:
        model = self._model = plan.constants.paper
        self._factor, self._effort, self._recombiner = factor, effort, recombiner
        self._noise = real_quantiles(2**NOISE_BITS)
        arcs = len(model.neighbours)
        self._sweep_effort = 2 * arcs + 8 * model.vertices
        update = model.vertices / 8 if len(model.rows) else 4 * arcs / model.vertices
        self._hop_effort = _FLIPS_PER_HOP * (STEP_EFFORT + update)
        sample = plan.layout.view(np.zeros(plan.layout.words, np.int64))
        self._kernel = compiler.compile(walk_on, *self._arguments(sample))

    def __call__(self, state: TunedState, run: RunState, hurry: bool) -> None:
        walk, recombiner = _walks(state)[0], self._recombiner
        if run["anneal_best"] == NO_SCORE:
            if recombiner and not hurry and recombiner.play(state, run):
                return
            run["anneal_best"] = state.fitness.max()
            self._begin_trial(state, run)
        if not hurry:
            self._kernel(*self._arguments(state))
            if walk["effort"] < walk["budget"]:
                return
            if walk["kind"] == _TRIAL and _wins_clearly(walk, run):
                self._melt(walk, _EARNED, self._effort * self._anneal_effort(run))
                return
        self._credit(state, run)
        if recombiner:
            recombiner.meet_the_best(state, run)
        run["phase"] = SEARCHING

    def _begin_trial(self, state: TunedState, run: RunState) -> None:
        walks, vertices = _walks(state), self._model.vertices
        walks[:] = 0
        walk, least = walks[0], _LEAST_HOPS_PER_VERTEX * vertices * self._hop_effort
        walk["replica"] = state.fitness.argmax()
        walk["stream"], walk["cursor"] = ~run["stream"], vertices
        self._melt(walk, _TRIAL, max(_TRIAL_SHARE * self._anneal_effort(run), least))

    def _anneal_effort(self, run: RunState) -> int:
        return int(run["remaining"]) * self._sweep_effort

    def _melt(self, walk: RunState, kind: int, effort: float) -> None:
        """Start to cool from the top, which is to take this effort."""
        budget = int(effort) + 1
        walk["kind"], walk["budget"], walk["effort"], walk["saved_at"] = kind, budget, 0, 0
        walk["temperature"] = self._model.max_weight
        walk["agility"] = min(_STEERING * self._hop_effort / budget, 1 / 4)

    def _credit(self, state: TunedState, run: RunState) -> None:
        """Make the fitness tell what the walk has found."""
        walk, words = _walks(state)[0], state.bits.view(np.int64)
        if walk["kind"] == _TRIAL:
            state.fitness[walk["replica"]] += walk["best"] > walk["annealed"]
            return
        # Fitness may be blind to the costs, so no other replica is left to outrank this one.
        words[:] = -(words >> walk["replica"] & 1)
        lead = 1 if walk["best"] > run["best"] else -1
        state.fitness[:] = round(int(run["best"]) * self._factor) + lead
        run["anneal_best"] = walk["best"]

    def _arguments(self, state: TunedState) -> tuple[object, ...]:
        chain, words = np.empty(_LONGEST_CHAIN, np.uint32), state.bits.view(np.int64)
        return self._model, state.paper, words, _walks(state), _EFFORT_PER_CALL, self._noise, chain


def _walks(state: TunedState) -> np.ndarray:
    return state.wide_thresholds.view(np.uint8)[: WALK.itemsize].view(WALK)


def _wins_clearly(walk: RunState, run: RunState) -> bool:
    """Whether it ends above the anneal, by two thirds of what that lacks of the run's best."""
    annealed = int(walk["annealed"])
    return 3 * (int(walk["score"]) - annealed) > 2 * max(int(run["best"]) - annealed, 0)
