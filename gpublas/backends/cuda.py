"""The CUDA back end: one block per run, in two half-batches on two streams.

While the host applies the control rule to one half, the device works on the other.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpublas.backends.base import Pace
from gpublas.backends.control import host_control
from gpublas.backends.device import Device
from gpublas.batch import Batch, Goal
from gpublas.clock import Clock
from gpublas.policy import Policy
from gpublas_kernels.cuda.kernel import advance_blocks
from gpublas_kernels.layout import WORD_BYTES, map_leaves
from gpublas_kernels.rounds import Slice
from gpublas_kernels.walk import ASKING

LAUNCH_SECONDS = 0.05


def kernel_arguments(batch: Batch) -> tuple[Any, ...]:
    """Host values with the types of the kernel's arguments."""
    plan = batch.plan
    return (plan.constants, plan.layout.slots, plan.rule, batch.arrays, Slice(0, 0, 0, 0), 0, 0)


@dataclass
class CudaBackend:
    """See `Backend`."""

    device: Device
    fused: bool = False
    policy: Policy | None = None
    team: int | None = None
    """Threads per run, in place of the plan's."""
    name: str = "cuda"
    default_runs: int = 256

    def device_bytes(self) -> int:
        return self.device.free_bytes()

    def open(self, batch: Batch, clock: Clock) -> "CudaRunner":
        return CudaRunner(self, batch, clock)


@dataclass
class _Half:
    rows: slice
    stream: Any
    pace: Pace = field(default_factory=Pace)
    launched: float | None = None


class CudaRunner:
    """See `Runner`."""

    def __init__(self, backend: CudaBackend, batch: Batch, clock: Clock) -> None:
        device, plan = backend.device, batch.plan
        self._device, self._batch, self._clock = device, batch, clock
        self._team = backend.team or plan.team
        self._hot_words = plan.layout.hot_words(device.shared_bytes)
        with clock.compiling():
            if not device.prepare(advance_blocks, kernel_arguments(batch)):
                clock.announce()
            self._kernel = device.load(advance_blocks, kernel_arguments(batch))

        batch.arrays = batch.arrays._replace(walks=device.pinned(batch.walks))
        self._control = None if backend.fused else host_control(batch, backend.policy, clock)
        self._model = map_leaves(self._upload, plan.constants)
        self._arrays = map_leaves(self._upload, batch.arrays)
        middle = (len(batch.runs) + 1) // 2
        halves = (slice(0, middle), slice(middle, len(batch.runs)))
        self._halves = [_Half(rows, device.stream()) for rows in halves if rows.start < rows.stop]

    def _upload(self, leaf: Any) -> Any:
        return self._device.upload(leaf) if isinstance(leaf, np.ndarray) else leaf

    def advance(self, goal: Goal, until: float, deadline: float) -> None:
        walks = self._batch.walks
        ended = False
        while True:
            for half in self._halves:
                if half.launched is not None:
                    self._collect(half, half.launched, goal, until)
                    ended = ended or goal.ended_by(walks[half.rows])
                left = until - self._clock.now()
                if left > 0 and not ended and goal.pending(walks[half.rows]).any():
                    self._launch(half, goal, min(left, LAUNCH_SECONDS))
            if all(half.launched is None for half in self._halves):
                return

    def _launch(self, half: _Half, goal: Goal, seconds: float) -> None:
        device, plan, first = self._device, self._batch.plan, half.rows.start
        walks = self._batch.walks[half.rows]
        limits = Slice(half.pace.effort(seconds), goal.moves, goal.score, int(not self._control))
        fixed = (self._model, plan.layout.slots, plan.rule, self._arrays)
        arguments = (*fixed, limits, first, self._hot_words)
        shared_bytes = self._hot_words * WORD_BYTES
        half.launched = self._clock.now()
        device.write(self._arrays.walks, walks, half.stream, first)
        device.launcher(self._kernel, self._team, shared_bytes, half.stream, arguments)(
            len(walks), ()
        )
        device.read(self._arrays.walks, walks, half.stream, first)

    def _collect(self, half: _Half, began: float, goal: Goal, until: float) -> None:
        batch = self._batch
        self._device.wait(half.stream)
        half.launched = None
        walks, ended = batch.walks[half.rows], self._clock.now()
        half.pace.observe(int(walks["effort"].max()), ended - began)
        batch.timeline.record(batch.walks, half.rows, began, ended)
        if self._control:
            self._control(half.rows)
        if batch.plan.assist:
            # The host cannot keep up with hundreds of runs, so the first ones get all they need.
            asking = (walks["phase"] == ASKING) & goal.pending(walks)
            for offset in np.flatnonzero(asking).tolist():
                self._assist(half.rows.start + offset, half.stream, until)
                if self._clock.now() >= until:
                    break

    def _assist(self, row: int, stream: Any, until: float) -> None:
        states = self._batch.arrays.states[row : row + 1]
        self._device.read(self._arrays.states, states, stream, row)
        self._device.wait(stream)
        self._batch.assist(row)
        while self._batch.walks[row]["phase"] == ASKING and self._clock.now() < until:
            self._batch.assist(row)
        self._device.write(self._arrays.states, states, stream, row)
        self._device.wait(stream)

    def pull(self, rows: slice) -> None:
        stream = self._halves[0].stream
        # Under host control the rule's memory lives on the host.
        for name in ("states", "tally") if self._control else ("states", "tally", "memory"):
            host = getattr(self._batch.arrays, name)[rows]
            self._device.read(getattr(self._arrays, name), host, stream, rows.start)
        self._device.wait(stream)

    def close(self) -> None:
        for half in self._halves:
            self._device.wait(half.stream)
        self._model = self._arrays = None
