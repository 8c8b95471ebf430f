import subprocess
import sys

import gpublas


def test_every_public_name_is_there_and_no_other_appears():
    assert all(getattr(gpublas, name) is not None for name in gpublas.__all__)
    assert set(gpublas.__all__) <= set(dir(gpublas))
    assert not hasattr(gpublas, "MinCut")


def test_the_command_line_loads_no_problem_before_one_is_asked_for():
    code = "import sys, gpublas_cli.commands.table; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "gpublas_cli.commands.solve" in loaded
    assert not [name for name in loaded if name.endswith("_search")]
