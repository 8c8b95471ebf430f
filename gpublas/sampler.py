"""A sampler for D-Wave's Ocean tools. It needs `pip install 'gpublas[dimod]'`."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from gpublas.engine.search import Search
from gpublas.errors import InputError
from gpublas.problems.base import Problem
from gpublas.problems.maxcut.quadratic import Ising, Qubo
from gpublas.readers import read_quadratic
from gpublas.result import Result, Seconds
from gpublas.settings import MAX_RUNS, Settings, whole_number

try:
    import dimod
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("the sampler needs: pip install 'gpublas[dimod]'") from error

__all__ = ["BreakoutSampler"]

DEFAULT_SWEEPS = 1000
_LEAST_SECONDS = 1e-9
_GENERATORS = ("none", "tile", "random")
_OCEAN_KEYWORDS = ("num_reads", "seed", "num_sweeps", "initial_states", "initial_states_generator")
_SOLVE_KEYWORDS = ("time_limit", "max_moves", "strategy", "backend", "control", "threads", "param")


class BreakoutSampler(dimod.Sampler, dimod.Initialized):
    """Breakout Local Search as a dimod sampler. Each read is the best of one independent run."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`."""
        return {name: [] for name in (*_OCEAN_KEYWORDS, *_SOLVE_KEYWORDS)}

    @property
    def properties(self) -> dict[str, Any]:
        """There are none."""
        return {}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_reads: int | None = None,
        seed: int | None = None,
        num_sweeps: int | None = None,
        initial_states: Any = None,
        initial_states_generator: Any = "random",
        **keywords: Any,
    ) -> dimod.SampleSet:
        """Search for the lowest energy of a binary quadratic model.

        Args:
            bqm: The model, with any labels.
            num_reads: The number of runs. By default one for each initial state, or else 1.
            seed: From 0 to 2^64 - 1. Without a time limit, it makes the samples repeatable.
            num_sweeps: The moves of each read, per variable. 1000 if no other limit is given.
            initial_states: One state for each read, which never ends worse than it began.
            initial_states_generator: What the reads without a state start from: "random", the
                given states again ("tile"), or "none" to refuse them.
            **keywords: `time_limit`, in seconds for all reads together, and `max_moves`,
                `strategy`, `backend`, `control`, `threads` and `param`, as for `gpublas.solve`.
                Any other is ignored, with dimod's warning.
        """
        keywords = self.remove_unknown_kwargs(**keywords)
        given = {name: value for name, value in keywords.items() if value is not None}
        if not isinstance(bqm, dimod.BinaryQuadraticModel):
            raise InputError(f"expected a BinaryQuadraticModel, not {type(bqm).__name__}")
        starts = self._starts(bqm, num_reads, initial_states, initial_states_generator)
        seed = secrets.randbits(32) if seed is None else seed
        given |= _move_budget(num_sweeps, len(bqm.variables), given)
        settings = Settings(seed, independent=True, **given)

        spins = bqm.vartype is dimod.SPIN
        model = replace(read_quadratic(bqm, spins=spins), offset=0)
        results = list(_searches(Ising(model) if spins else Qubo(model), settings, starts))
        states = np.array([run.assignment for result in results for run in result.runs], np.int8)
        samples = (2 * states - 1 if spins else states, bqm.variables)
        return dimod.SampleSet.from_samples_bqm(samples, bqm, info=_info(results))

    def _starts(
        self, bqm: dimod.BinaryQuadraticModel, reads: int | None, states: Any, generator: Any
    ) -> list[bytes | None]:
        """The assignment that each read starts from; None lets the strategy build its own."""
        if generator not in _GENERATORS:
            raise InputError(f"initial_states_generator must be one of {', '.join(_GENERATORS)}")
        reads = whole_number("num_reads", reads, 1, MAX_RUNS)
        count = 0 if states is None else len(dimod.as_samples(states)[0])
        reads = reads or count or 1
        fixed = min(reads, count) if generator == "random" else reads
        if not fixed:
            return [None] * reads
        parsed = self.parse_initial_states(bqm, states, generator, fixed).initial_states
        columns = [parsed.variables.index(label) for label in bqm.variables]
        values = parsed.record.sample[:, columns]
        if not np.isin(values, list(bqm.vartype.value)).all():
            raise InputError("initial_states must hold only 0 and 1, or only -1 and 1")
        return [*(row.tobytes() for row in values > 0), *[None] * (reads - fixed)]


def _move_budget(sweeps: int | None, variables: int, given: Mapping[str, Any]) -> dict[str, int]:
    sweeps = whole_number("num_sweeps", sweeps, 1, 2**32)
    if sweeps and "max_moves" in given:
        raise InputError("num_sweeps and max_moves set the same limit; give one of them")
    if not sweeps and given.keys() & {"time_limit", "max_moves"}:
        return {}
    return {"max_moves": (sweeps or DEFAULT_SWEEPS) * max(variables, 1)}


def _searches(problem: Problem, settings: Settings, starts: list[bytes | None]) -> Iterator[Result]:
    """One batch for each stretch of reads with the same start. They share the time by size."""
    done, spent = 0, 0.0
    for state, reads in groupby(starts):
        batch = replace(settings, first_run=done, runs=len(list(reads)))
        if settings.time_limit is not None:
            share = (settings.time_limit - spent) * (batch.runs or 1) / (len(starts) - done)
            batch = replace(batch, time_limit=max(share, _LEAST_SECONDS))
        start = None if state is None else np.frombuffer(state, np.int8)
        result = Search(problem, batch, start).run()
        yield result
        if result.stop_reason == "interrupted":
            return
        done, spent = done + len(result.runs), spent + result.seconds.search


def _info(results: list[Result]) -> dict[str, Any]:
    last = results[-1]
    seconds = Seconds(
        last.seconds.read,
        sum(result.seconds.compile for result in results),
        sum(result.seconds.search for result in results),
    )
    return {
        "seed": last.seed,
        "backend": last.backend,
        "stop_reason": last.stop_reason,
        "seconds": seconds._asdict(),
        "notes": list(dict.fromkeys(note for result in results for note in result.notes)),
    }
