"""The model and the rule of the paper's search, with the defaults of its Table 1."""

from typing import Any, NamedTuple

import numpy as np

from gpublas.problems.parameters import Parameters
from gpublas_kernels.clique.paper import CliqueRule
from gpublas_kernels.clique.state import CliqueModel
from gpublas_kernels.search.rule import adaptation

_MAX_TENURE = 2**20


class _Column(NamedTuple):
    """A column of the paper's Table 1. A jump is a share of the vertices, or else 4."""

    jump: float | None
    strong_jump: float | None
    strong_alpha: float
    min_directed: float
    random_alpha: float


_TABLE_1 = {
    "1": _Column(0.01, 0.1, 0.8, 0.75, 0.8),
    "2": _Column(0.1, 0.1, 0.8, 1.0, 0.92),
    "3": _Column(None, None, 0.7, 0.75, 0.92),
}


def breakout_search(
    graph: Any, first: np.ndarray, vertices: int, weighted: bool, parameters: Parameters
) -> tuple[CliqueModel, CliqueRule]:
    """For a graph with this many vertices in play, and the members of a warm start."""

    def jump(name: str, share: float | None) -> int:
        return parameters.integer(name, max(1, int(share * vertices)) if share else 4, 1)

    column = _TABLE_1[parameters.choice("settings", "3" if weighted else "2", list(_TABLE_1))]
    stagnation = parameters.integer("stagnation", 1000, 1)
    most = parameters.real("max_directed", 1.0)
    least = parameters.real("min_directed", min(column.min_directed, most), 0, most)
    rule = CliqueRule(
        jump=jump("jump", column.jump),
        jump_step=parameters.integer("jump_step", 1, 0, 1000),
        strong_jump=jump("strong_jump", column.strong_jump),
        adaptation=adaptation(stagnation, least, most),
    )
    model = CliqueModel(
        graph=graph,
        first=first,
        tenure=parameters.integer("tenure", 7, 0, _MAX_TENURE),
        random_alpha=parameters.real("random_alpha", column.random_alpha),
        strong_alpha=parameters.real("strong_alpha", column.strong_alpha),
        descent=parameters.integer("descent", 1, 0, 1),
    )
    return model, rule
