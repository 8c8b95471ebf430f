"""The host's bookkeeping around a launch, compiled because it limits the speed of host control.

Run states and tickets are rows of plain words here, so that one variant serves all problems.
"""

from typing import NamedTuple

import numpy as np

from gpublas_kernels.compiler.jit import inline
from gpublas_kernels.compiler.records import record_reader
from gpublas_kernels.search.run_state import REPORTING, WAITING_FOR_HOST, run_state_dtype

# What a run is waiting for: something other than a launch, a launch of rounds, or a long one.
ELSEWHERE, ROUND, LONG_STEP = range(3)

_ROW, _BEGAN, _ENDED = range(-3, 0)
_run_in = record_reader(run_state_dtype())


class Roster(NamedTuple):
    """The runs of a batch, by row."""

    run_states: np.ndarray
    waiting_for: np.ndarray
    unreported: np.ndarray  # the nanoseconds that each has been in its round
    busy: np.ndarray
    effort: np.ndarray
    seconds_to_best: np.ndarray


class Manifest(NamedTuple):
    """The runs of one launch, by block."""

    tickets: np.ndarray
    rows: np.ndarray
    news: np.ndarray  # the rows of those that have reached the score or wait for the host


class Flight(NamedTuple):
    """A launch that has come back, with its times on the host's clock."""

    blocks: int
    began: float
    ended: float
    moves: int
    score: int
    longest_round: int  # in nanoseconds; a run that takes longer is in a long step


@inline
def part_before_best(first_move: int, best_move: int, last_move: int) -> float:
    """The share of a slice that had passed when it found its best, judged by the moves."""
    made = last_move - first_move
    return max(best_move - first_move, 0) / made if made else 1.0


@inline
def _copy(source: np.ndarray, target: np.ndarray, words: int) -> None:
    for word in range(words):
        target[word] = source[word]


def issue(roster: Roster, manifest: Manifest, wanted: int, most: int) -> int:
    """Write tickets for the runs that wait for this kind of launch. Returns how many."""
    count = 0
    for row in range(len(roster.run_states)):
        if roster.waiting_for[row] == wanted and count < most:
            ticket = manifest.tickets[count]
            _copy(roster.run_states[row], ticket, roster.run_states.shape[1])
            ticket[_ROW], ticket[_BEGAN], ticket[_ENDED] = row, 0, -1
            manifest.rows[count], roster.waiting_for[row] = row, ELSEWHERE
            count += 1
    return count


def redeem(roster: Roster, manifest: Manifest, launch: Flight) -> tuple[int, float]:
    """Take the tickets back.

    Returns the number of news, or -1 if a block has not run, and the length of the launch in
    lengths of its longest block.
    """
    first, last, longest, news = 2**63 - 1, 0, 1, 0
    for block in range(launch.blocks):
        ticket, row = manifest.tickets[block], manifest.rows[block]
        before, run = _run_in(roster.run_states[row]), _run_in(ticket)
        span = ticket[_ENDED] - ticket[_BEGAN]
        if span < 0:
            return -1, 1.0
        first, last = min(first, ticket[_BEGAN]), max(last, ticket[_ENDED])
        longest = max(longest, span)
        roster.busy[row] += span * 1e-9
        roster.effort[row] += run.effort
        roster.unreported[row] = 0 if run.phase == REPORTING else roster.unreported[row] + span
        if run.moves < launch.moves and run.best < launch.score:
            in_round = roster.unreported[row] < launch.longest_round
            roster.waiting_for[row] = ROUND if in_round else LONG_STEP
        if run.best > before.best:
            part = part_before_best(before.moves, run.best_move, run.moves)
            roster.seconds_to_best[row] = launch.began + part * (launch.ended - launch.began)
        if run.best >= launch.score or run.phase == WAITING_FOR_HOST:
            manifest.news[news] = row
            news += 1
        _copy(ticket, roster.run_states[row], roster.run_states.shape[1])
    return news, (last - first) / longest
