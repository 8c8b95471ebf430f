"""`gpublas info`: what was read."""

import re
from dataclasses import asdict
from typing import Annotated, Any

import numpy as np
from typer import Option

from gpublas import Graph, InputError
from gpublas.readers.registry import ALIASES, MODEL_FORMATS
from gpublas.result import Number
from gpublas_cli.documents import JsonFlag, to_json
from gpublas_cli.output import terminal
from gpublas_cli.output.records import posed, standing
from gpublas_cli.source import Source
from gpublas_instances import recognise
from gpublas_instances.catalogue import records_of

FIRST_LABELS = 5
MODELS = ("qubo", "ising", "graph")
MODEL_WORDING = {
    "vertices": "variables",
    "edges": "couplings",
    "total_weight": "total coupling",
    "edge_weights": "coupling values",
    "vertex_weights": "linear terms",
}
PACKING = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)


def info(
    source: Source,
    model: Annotated[
        str | None,
        Option(
            metavar="qubo|ising|graph",
            help="What to read it as.  [default: a model for .qubo, .lp and such, else graph]",
        ),
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Describe a graph or a quadratic model as it was read, with its records."""
    if model not in (None, *MODELS):
        raise InputError(f"--model must be one of {', '.join(MODELS)}, not {model!r}")
    if model == "graph" or (model is None and not _is_model(source)):
        model, graph = "graph", source.graph()
    else:
        graph = source.model(spins=None if model is None else model == "ising").as_graph()
        model = model or ("ising" if graph.details.get("vartype") == "SPIN" else "qubo")
    facts = {"model": model} | _facts(graph)
    records = list(records_of(graph))
    if json:
        facts["details"] = dict(graph.details)
        facts["records"] = [asdict(record) for record in records]
        facts["notes"] = list(graph.notes)
        terminal.show(to_json(facts))
        return
    wording = {} if model == "graph" else MODEL_WORDING
    rows = [
        (wording.get(name, name).replace("_", " ").capitalize(), _text(value))
        for name, value in (facts | dict(graph.details)).items()
        if value is not None
    ]
    rows += [("Record", f"{r.value} for {posed(r)}, {standing(r)}: {r.source}") for r in records]
    terminal.show_table(rows)


def _is_model(source: Source) -> bool:
    name = source.format or PACKING.sub("", source.instance).rpartition(".")[2]
    return ALIASES.get(name.lower(), name.lower()) in MODEL_FORMATS


def _facts(graph: Graph) -> dict[str, Any]:
    pairs = graph.vertices * (graph.vertices - 1) // 2
    degrees = sum(np.bincount(end, minlength=graph.vertices) for end in (graph.tails, graph.heads))
    known = recognise(graph)
    return {
        "vertices": graph.vertices,
        "edges": graph.edges,
        "total_weight": graph.total_weight,
        "edge_weights": _span(graph.weights),
        "vertex_weights": _span(graph.vertex_weights),
        "degrees": _span(np.asarray(degrees)),
        "density": graph.edges / pairs if pairs else None,
        "components": _components(graph),
        "first_labels": graph.labels_of(np.arange(min(FIRST_LABELS, graph.vertices))),
        "digest": graph.digest,
        "known_as": known.name if known else None,
        "format": graph.format,
    }


def _span(values: np.ndarray | None) -> dict[str, Number] | None:
    if values is None or not values.size:
        return None
    return {"min": values.min().item(), "max": values.max().item()}


def _components(graph: Graph) -> int:
    from scipy.sparse import coo_array, csgraph

    edges = (np.ones(graph.edges, bool), (graph.tails, graph.heads))
    matrix = coo_array(edges, shape=(graph.vertices,) * 2)
    return int(csgraph.connected_components(matrix, directed=False, return_labels=False))


def _text(value: Any) -> str:
    match value:
        case {"min": low, "max": high}:
            return f"all {low}" if low == high else f"{low} to {high}"
        case list():
            return ", ".join(map(repr, value))
        case float():
            return f"{value:.10g}"
    return str(value)
