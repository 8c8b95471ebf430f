"""`gpublas plot`: pictures of a study, a landscape or a solution."""

from typing import Annotated, Any

from typer import Argument, Option

import gpublas
from gpublas import InputError
from gpublas.analysis.api import KINDS, NotALandscapeError, check_plot
from gpublas_cli.commands.verify import posed_by
from gpublas_cli.documents import read_document
from gpublas_cli.groups import declare, parameters_of
from gpublas_cli.output import terminal
from gpublas_cli.source import Source


def plot(
    kind: Annotated[str, Argument(metavar="KIND", help=f"One of {', '.join(KINDS)}.")],
    source: Annotated[
        str,
        Argument(
            metavar="SOURCE",
            help="A study's folder; for fitness-distance, the output of landscape; "
            "for solution, the instance.",
        ),
    ],
    result: Annotated[
        str | None, Argument(metavar="[RESULT]", help="For solution: the output of solve.")
    ] = None,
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
    **reading: Any,
) -> None:
    """Draw a study's runs, a landscape, or a solution on its graph."""
    output = output or f"{kind}.png"
    check_plot(kind, output)
    instance = Source(source, **reading)
    subject: Any = source
    document = None
    if kind == "solution":
        if result is None:
            raise InputError("give the instance and the result: plot solution INSTANCE RESULT")
        document = read_document(result, instance=source)
        subject = posed_by(document, result, instance)
    elif result is not None or instance.read_options:
        raise InputError(f"{kind} takes one SOURCE, and no options for reading an instance")
    elif kind == "fitness-distance":
        subject = read_document(source, instance="")
    choices: dict[str, Any] = {"only": only or (), "variant": variant or (), "moves": moves}
    try:
        gpublas.plot(kind, subject, document, output=output, **choices)
    except NotALandscapeError:
        raise InputError(f"{source} is not what `gpublas landscape --output` writes") from None
    terminal.show(output)


declare(plot, [*parameters_of(plot), *parameters_of(Source)[1:]], plot.__doc__)
