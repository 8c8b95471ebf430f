"""The table of commands."""

from typing import Annotated

import typer

from gpublas import __version__
from gpublas_cli.commands import instances, solve
from gpublas_cli.commands.doctor import doctor
from gpublas_cli.commands.info import info
from gpublas_cli.commands.verify import verify
from gpublas_cli.groups import add_command, new_app
from gpublas_cli.output import terminal
from gpublas_cli.studies import landscape
from gpublas_cli.studies.compare import compare
from gpublas_cli.studies.plot import plot
from gpublas_cli.studies.study import study

app = new_app("Batched multi-start Breakout Local Search on CUDA and the CPU.")
app.add_typer(solve.app, name="solve")
add_command(app, "study", study)
add_command(app, "compare", compare)
app.add_typer(landscape.app, name="landscape")
add_command(app, "plot", plot)
add_command(app, "info", info)
add_command(app, "verify", verify)
add_command(app, "doctor", doctor)
app.add_typer(instances.app, name="instances")


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.show(f"gpublas {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass
