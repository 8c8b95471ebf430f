"""The cores' work for runs on the device, such as recombination, done while the device goes on."""

import threading
from concurrent.futures import Future

import numpy as np

from gpublas.engine.backends.cuda.queues import Resident
from gpublas.engine.batch import Batch
from gpublas.engine.clock import Clock
from gpublas_kernels.search.run_state import SEARCHING, WAITING_FOR_HOST


class HostSteps:
    """Serves the runs in the order in which they ask.

    Hundreds of runs can ask for more than the cores have. With a `ration`, they have equal parts
    of that share of the cores' time: a run that has used its part gets the shortest service, and
    one that is in debt goes on without.
    """

    def __init__(
        self, resident: Resident, batch: Batch, clock: Clock, threads: int, ration: float | None
    ) -> None:
        self._resident, self._batch, self._clock = resident, batch, clock
        self._pool = clock.threads(threads)
        self._local = threading.local()
        self._pausing = False
        self.serving: dict[int, Future[None]] = {}
        """By row, the runs that are being served or wait to be."""
        self._rate = ration and ration * threads / len(batch.runs)
        self._began: float | None = None
        self._spent = np.zeros(len(batch.runs))
        self.cut_short = False

    def take(self, row: int) -> bool:
        """Take over a run that waits for the host. False if it has been told to go on instead."""
        if self._began is None:
            self._began = self._clock.now()
        if self._in_debt(row, 0.0):
            self._batch.run_states[row]["phase"], self.cut_short = SEARCHING, True
            return False
        self.serving[row] = self._pool.submit(self._serve, row)
        return True

    def finished(self) -> list[int]:
        """Hand back the runs that have been served."""
        return self._hand_back([row for row, task in self.serving.items() if task.done()])

    def pause(self) -> None:
        """Hand back all runs, soon. Some may still be waiting."""
        self._pausing = True
        self._hand_back(list(self.serving))
        self._pausing = False

    def close(self) -> None:
        """End the threads."""
        self._pausing = True
        self._pool.shutdown()

    def _hand_back(self, rows: list[int]) -> list[int]:
        for row in rows:
            self.serving.pop(row).result()
        return rows

    def _in_debt(self, row: int, more: float) -> bool:
        if self._rate is None or self._began is None:
            return False
        return bool(self._spent[row] + more > self._rate * (self._clock.now() - self._began))

    def _serve(self, row: int) -> None:
        if self._pausing:
            return
        batch, device, now = self._batch, self._resident.device, self._clock.now
        if not hasattr(self._local, "stream"):
            self._local.stream = device.stream()
        stream, began = self._local.stream, now()
        copy = (self._resident.arrays.states, batch.arrays.states[row : row + 1], stream, row)
        device.read(*copy)
        device.wait(stream)
        while batch.run_states[row]["phase"] == WAITING_FOR_HOST and not self._pausing:
            hurry = self._in_debt(row, now() - began)
            self.cut_short |= hurry
            batch.host_step(row, hurry)
        device.write(*copy)
        device.wait(stream)
        self._spent[row] += now() - began
