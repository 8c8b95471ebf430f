"""Setting an objective beside a record."""

from dataclasses import asdict
from typing import Any

from gpublas import Problem
from gpublas.result import Number
from gpublas_cli.output.terminal import Row
from gpublas_instances import Record


def gap(record: Record, problem: Problem, objective: Number) -> Number:
    """How far the objective falls short of the record; negative if it beats it."""
    return record.value - objective if problem.maximize else objective - record.value


def record_entry(
    record: Record | None, problem: Problem, objective: Number
) -> dict[str, Any] | None:
    """The `record` of a JSON result."""
    return None if record is None else asdict(record) | {"gap": gap(record, problem, objective)}


def record_rows(record: Record | None, problem: Problem, objective: Number) -> list[Row]:
    """The record and the gap to it, for a summary."""
    if record is None:
        return []
    short = gap(record, problem, objective)
    if short == 0:
        verdict = "0, the record is matched"
    elif short < 0:
        verdict = f"{short}, better than the record"
    else:
        verdict = (
            f"{short} ({100 * short / abs(record.value):.3g}%)" if record.value else f"{short}"
        )
    return [
        ("Record", f"{record.value} for {record.instance}, {standing(record)}"),
        ("Source", record.source),
        ("Gap", verdict),
    ]


def standing(record: Record) -> str:
    """Whether the record can be beaten."""
    return "proven optimal" if record.proven else "best known"


def posed(record: Record) -> str:
    """The problem and the options that a record is for, as on the command line."""
    flags = [
        f"--{name.replace('_', '-')} {value}".removesuffix(" yes")
        for name, value in record.options.items()
    ]
    return " ".join([record.problem, *flags])
