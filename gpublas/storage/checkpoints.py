"""The checkpoint format: a line with the version, a line with a checksum, and a NumPy archive."""

import hashlib
import io
import json
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from gpublas.errors import InputError
from gpublas.storage.encoding import pack_run, require_known, unpack_run
from gpublas.storage.saved_runs import Kernel, Saved, State

MAGIC = b"gpublas checkpoint "
VERSION = 1


def encode(header: dict[str, Any], saved: Iterable[Saved]) -> bytes:
    """Some runs, after a header of JSON values."""
    runs, kernels = [], {}
    rows: dict[str, list[np.ndarray]] = defaultdict(list)
    for run, seconds, ended, state in saved:
        runs.append(pack_run(run) | {"seconds": seconds, "ended": ended, "state": None})
        if state:
            digest = state.kernel.digest
            kernels[digest] = state.kernel.fields
            row = len(rows[f"{digest}/states"])
            runs[-1]["state"] = {"kernel": digest, "row": row, "points": state.points}
            for name, array in state.rows.items():
                rows[f"{digest}/{name}"].append(array)
    contents = json.dumps({"header": header, "runs": runs, "kernels": kernels}).encode()
    arrays: dict[str, Any] = {name: np.concatenate(parts) for name, parts in rows.items()}
    archive = io.BytesIO()
    np.savez(archive, contents=np.frombuffer(contents, np.uint8), **arrays)
    checksum = hashlib.sha256(archive.getbuffer()).hexdigest().encode()
    return b"\n".join([b"%b%d" % (MAGIC, VERSION), checksum, archive.getbuffer()])


def decode(data: bytes) -> tuple[dict[str, Any], list[Saved]]:
    """The header and the runs. Raises InputError unless every byte is as it was written."""
    if not data.startswith(MAGIC):
        raise InputError("it is not a gpublas checkpoint" if data else "it is empty")
    version, checksum, archive = [*data.split(b"\n", 2), b"", b""][:3]
    version = version.removeprefix(MAGIC)
    if version.isdigit():
        require_known(int(version), VERSION)
    if not version.isdigit() or hashlib.sha256(archive).hexdigest().encode() != checksum:
        raise InputError("it is damaged or cut short")
    with np.load(io.BytesIO(archive), allow_pickle=False) as members:
        arrays = dict(members)
    contents = json.loads(arrays.pop("contents").tobytes())

    def state_at(kernel: str, row: int, points: list[Any]) -> State:
        rows = {
            name.removeprefix(f"{kernel}/"): array[row : row + 1]
            for name, array in arrays.items()
            if name.startswith(kernel)
        }
        return State(Kernel(kernel, contents["kernels"][kernel]), rows, list(map(tuple, points)))

    return contents["header"], [
        Saved(unpack_run(e), e["seconds"], e["ended"], e["state"] and state_at(**e["state"]))
        for e in contents["runs"]
    ]
