"""What only a real process shows: signals, pipes and imports."""

import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pty = pytest.importorskip("pty")

COMMAND = [sys.executable, "-m", "gpublas_cli"]
PATIENCE_SECONDS = 180


def read_until(terminal, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([terminal], [], [], PATIENCE_SECONDS)[0], seen
        seen += os.read(terminal, 4096)


def test_ctrl_c_prints_and_writes_the_best_so_far(run):
    spec = "torus:30x30,weights=pm1"
    line = f"solve maxcut {spec} --backend cpu --threads 1 --time-limit 900 --json -o r.json"
    terminal, child_end = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, *line.split()],
        stdout=subprocess.PIPE,
        stderr=child_end,
        # A test run in the background would pass on its ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(child_end)
        try:
            read_until(terminal, b" best ")
            process.send_signal(signal.SIGINT)
            printed, _ = process.communicate(timeout=PATIENCE_SECONDS)
        finally:
            process.kill()
            os.close(terminal)
    assert process.returncode == 130
    assert json.loads(printed) == json.loads(Path("r.json").read_text())
    assert json.loads(printed)["stop_reason"] == "interrupted"
    run(f"verify {spec} r.json")


def test_ctrl_c_during_start_up_is_quiet():
    script = """
import signal, sys
class Interrupter:
    def find_spec(self, name, *_):
        if name == "numpy":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError from None
sys.meta_path.insert(0, Interrupter())
from gpublas_cli.app import main
main()
"""
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (process.returncode, process.stderr) == (130, "Interrupted.\n")


def test_a_closed_pipe_is_quiet_and_costs_no_result():
    reader, writer = os.pipe()
    os.close(reader)
    line = "solve maxcut k4 --backend cpu --max-moves 50 --output r.json"
    process = subprocess.run([*COMMAND, *line.split()], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert process.returncode == 141
    assert all(line.startswith(b"Compiling") for line in process.stderr.splitlines())
    assert json.loads(Path("r.json").read_text())["objective"] == 4


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_behind_stdout_is_one_message():
    with open("/dev/full", "w") as full:
        process = subprocess.run([*COMMAND, "--help"], stdout=full, stderr=subprocess.PIPE)
    assert (process.returncode, process.stderr) == (2, b"Error: No space left on device\n")


def test_start_up_loads_nothing_optional():
    script = "import sys, gpublas_cli.commands.table; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba.cuda", "cupy", "rich", "networkx", "urllib.request"} & set(loaded)
