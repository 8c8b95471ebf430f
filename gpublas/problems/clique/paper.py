"""The parameters of the clique searches, with their defaults."""

import math
from typing import NamedTuple

import numpy as np

from gpublas.problems.parameters import Parameters
from gpublas_kernels.clique.control import CliqueRule
from gpublas_kernels.clique.state import CliqueModel
from gpublas_kernels.clique.tuned.anneal_control import LEVELS, AnnealRule

_MAX_TENURE = 2**20
_MAX_PASSES = 2**20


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


def breakout_settings(
    parameters: Parameters, vertices: int, weighted: bool
) -> tuple[CliqueModel, CliqueRule]:
    """A model that still lacks its graph, and the rule; by default as the paper has them."""

    def jump(name: str, share: float | None) -> int:
        return parameters.integer(name, max(1, int(share * vertices)) if share else 4, 1)

    column = _TABLE_1[parameters.choice("settings", "3" if weighted else "2", list(_TABLE_1))]
    stagnation = parameters.integer("stagnation", 1000, 1)
    most = parameters.real("max_directed", 1.0)
    rule = CliqueRule(
        jump=jump("jump", column.jump),
        jump_step=parameters.integer("jump_step", 1, 0, 1000),
        strong_jump=jump("strong_jump", column.strong_jump),
        stagnation=stagnation,
        cooling=math.exp(-1 / stagnation),
        min_directed=parameters.real("min_directed", min(column.min_directed, most), 0, most),
        max_directed=most,
    )
    model = CliqueModel(
        graph=None,
        first=np.zeros(0, np.uint32),
        tenure=parameters.integer("tenure", 7, 0, _MAX_TENURE),
        random_alpha=parameters.real("random_alpha", column.random_alpha),
        strong_alpha=parameters.real("strong_alpha", column.strong_alpha),
        descent=parameters.integer("descent", 1, 0, 1),
    )
    return model, rule


def anneal_rule(parameters: Parameters, weights: np.ndarray) -> AnnealRule:
    """Temperatures and the depth are given in mean weights."""

    def levels(name: str, default: float, most: float = 1) -> int:
        return round(LEVELS * parameters.real(name, default, 0, most))

    return AnnealRule(
        passes=parameters.integer("passes", 2, 1, _MAX_PASSES),
        cool=levels("cool", 0.08),
        hot=levels("hot", 0.25),
        depth=levels("depth", 4 if weights.min() == weights.max() else 1, 64),
        level=int(weights.sum()) / (len(weights) * LEVELS),
    )
