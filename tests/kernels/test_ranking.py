import numpy as np
import pytest

from gpublas.engine.clock import Clock
from gpublas_kernels.compiler.layout import Layout
from gpublas_kernels.search.ranking import (
    NOBODY,
    best_item,
    clear,
    key_ceiling,
    lift,
    ranking_fields,
)


def change_and_query(ranking, first, item, key, group, wanted, floor, start):
    if first:
        clear(ranking)
    ranking.keys[item], ranking.groups[item] = key, group
    lift(ranking, item)
    return best_item(ranking, wanted, floor, start), key_ceiling(ranking)


def empty_ranking(items, tree):
    layout = Layout(ranking_fields(items, np.int16, 3, tree))
    return layout.view(np.zeros(layout.words, np.int64))


@pytest.mark.parametrize(
    ("items", "tree"),
    [(1, False), (100, False), (33, True), (1024, True), (1025, True), (40_000, True)],
)
def test_the_best_item_matches_a_plain_search(items, tree):
    rng, ranking = np.random.default_rng(items), empty_ranking(items, tree)
    step = Clock().compile(change_and_query, ranking, *[0] * 7)
    active, best = rng.integers(items, size=60), 0
    for turn in range(1500):
        item = best if best >= 0 and turn % 2 else rng.choice(active)
        key, group, wanted = rng.integers(-5, 6), rng.choice([0, 1, 2, 4]), rng.integers(1, 8)
        floor = rng.choice([-(2**63), 0, 3])
        arguments = (turn == 0, item, key, group, wanted, floor, rng.integers(items))
        best, ceiling = step(ranking, *map(int, arguments))
        eligible = (ranking.groups & wanted != 0) & (ranking.keys.astype(int) > floor)
        assert (
            ceiling >= ranking.keys[ranking.groups != 0].max(initial=-(2**15)) or not eligible.any()
        )
        if eligible.any():
            assert eligible[best]
            assert ranking.keys[best] == ranking.keys[eligible].max()
        else:
            assert best == NOBODY


@pytest.mark.parametrize("tree", [False, True])
def test_a_tie_goes_to_the_starting_item(tree):
    ranking = empty_ranking(1100, tree)
    step = Clock().compile(change_and_query, ranking, *[0] * 7)
    for item in range(1100):
        step(ranking, int(item == 0), item, 1, 1, 1, 0, 0)
    assert [step(ranking, 0, 0, 1, 1, 1, 0, start)[0] for start in range(1100)] == list(range(1100))
