"""`gpublas compare`: which solver or variant is better, and whether that is chance."""

from typing import Annotated, Any

from typer import Argument, Option

import gpublas
from gpublas_cli.documents import JsonFlag, to_json
from gpublas_cli.output import terminal


def compare(
    sources: Annotated[
        list[str],
        Argument(metavar="SOURCE...", help="Folders of studies, and CSV files of other results."),
    ],
    by: Annotated[
        str, Option(metavar="mean|best", help="What stands for a solver's runs on an instance.")
    ] = "mean",
    minimize: Annotated[
        bool | None,
        Option("--minimize/--maximize", help="Which is better, if no source says."),
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar=".|,", help="The decimal mark of the CSV files.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Their encoding, such as cp1251.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Count wins, ties and losses over the instances, and test them."""
    maximize = None if minimize is None else not minimize
    document = gpublas.compare(
        *sources, by=by, maximize=maximize, decimal=decimal, encoding=encoding
    )
    terminal.tell_notes(document["notes"])
    if json:
        terminal.show(to_json(document))
    else:
        _show(document)


def _show(document: dict[str, Any]) -> None:
    instances = terminal.counted(len(document["instances"]), "instance")
    terminal.show(f"By the {document['by']} objective, on {instances}\n")
    ranked = sorted(document["solvers"], key=lambda solver: solver["mean_rank"])
    rows = [
        (one["name"], f"{one['mean_rank']:.2f}", str(one["best_on"]), f"{one['mean_gap']:.3g}%")
        for one in ranked
    ]
    terminal.show_table([("Solver", "Mean rank", "Best on", "Mean gap to the best"), *rows])
    columns = {"first": "Solver", "second": "Against", "wins": "Wins", "ties": "Ties"}
    columns |= {"losses": "Losses", "wilcoxon_p": "Wilcoxon p"}
    if friedman := document["friedman"]:
        columns |= {"holm_p": "Holm p", "nemenyi_p": "Nemenyi p"}
    pairs = [[_cell(pair[key]) for key in columns] for pair in document["pairs"]]
    terminal.show("")
    terminal.show_table([list(columns.values()), *pairs])
    if friedman:
        terminal.show(
            f"\nFriedman: chi-squared {friedman['statistic']:.4g}, p {friedman['p']:.3g}. Mean "
            f"ranks differ at the 5% level from {friedman['critical_difference']:.2f} apart."
        )


def _cell(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)
