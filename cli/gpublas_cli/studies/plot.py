"""`gpublas plot`: pictures of a study or a landscape."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gpublas import InputError
from gpublas.storage.files import check_writable, write_atomically
from gpublas.studies.folder import Folder
from gpublas_cli.documents import read_document
from gpublas_cli.output import terminal
from gpublas_cli.studies.protocol import selected

KINDS = ("convergence", "time-to-target", "box", "fitness-distance")
FORMATS = ("png", "pdf", "svg")


def plot(
    kind: Annotated[str, Argument(metavar="KIND", help=f"One of {', '.join(KINDS)}.")],
    source: Annotated[
        str,
        Argument(
            metavar="SOURCE",
            help="A study's folder; for fitness-distance, the output of landscape.",
        ),
    ],
    output: Annotated[
        str | None,
        Option("--output", "-o", metavar="FILE", help="A .png, .pdf or .svg.  [default: KIND.png]"),
    ] = None,
    only: Annotated[
        list[str] | None, Option(metavar="PATTERN", help="Only these instances. May be repeated.")
    ] = None,
    variant: Annotated[
        list[str] | None, Option(metavar="PATTERN", help="Only these variants. May be repeated.")
    ] = None,
    moves: Annotated[bool, Option("--moves", help="Measure effort in moves, not seconds.")] = False,
) -> None:
    """Draw convergence, time-to-target, box or fitness-distance plots."""
    if kind not in KINDS:
        raise InputError(f"KIND must be one of {', '.join(KINDS)}, not {kind!r}")
    output = output or f"{kind}.png"
    format = Path(output).suffix.lower().removeprefix(".")
    if format not in FORMATS:
        raise InputError(f"--output must end in .{', .'.join(FORMATS)}, and {output} does not")
    check_writable(output)
    from gpublas.analysis import plots

    if kind == "fitness-distance":
        document = read_document(source, instance="")
        try:
            figure = plots.fitness_distance(document)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"{source} is not what `gpublas landscape --output` writes") from None
    else:
        rows = Folder(source).rows()
        figure = plots.of_study(kind, selected(rows, only or [], variant or []), rows, moves)
    write_atomically(output, plots.rendered(figure, format))
    terminal.show(output)
