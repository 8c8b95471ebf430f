import sys

from gpublas.result import Progress
from gpublas_cli.output.progress import ProgressLine

COMPILING = Progress("compile", "cpu", 0.0, 10, None, 0)
SEARCHING = Progress("search", "cpu", 2.5, 10, 13359, 1_500_000)


def test_a_log_gets_one_compile_message_and_no_live_line(capsys):
    with ProgressLine() as progress:
        for report in (COMPILING, COMPILING, SEARCHING):
            progress(report)
    assert capsys.readouterr() == ("", "Compiling the cpu kernels, which takes some seconds.\n")


def test_a_terminal_gets_a_live_line_that_is_erased(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with ProgressLine() as progress:
        progress(SEARCHING)
    _, line, blank, rest = capsys.readouterr().err.split("\r")
    assert line == "[#####...............] 2.5/10 s  best 13359  1.5M moves on cpu"
    assert blank.startswith(" " * len(line))
    assert not rest
