"""Pandas data frames: a matrix with the same labels on both axes, or one edge a row."""

from typing import Any

import numpy as np

from gpublas.errors import InputError
from gpublas.readers.options import Options
from gpublas.readers.text.columns import choose_ends, choose_weight, find_column, named_ends
from gpublas.readers.text.source import Source


def matrix_of(frame: Any, options: Options) -> np.ndarray | None:
    """The values, with the columns in the order of the rows, if the frame is a matrix."""
    if options.format == "edgelist" or options.ends is not None:
        return None
    rows, columns = frame.index, frame.columns
    if len(rows) == len(columns) and rows.is_unique and columns.is_unique:
        if set(rows) == set(columns):
            return frame.loc[:, list(rows)].to_numpy()
        if list(map(str, rows)) == list(map(str, columns)):  # as `read_csv` leaves numbers
            return frame.to_numpy()
    if options.format == "matrix":
        raise InputError("a matrix in a data frame needs the same labels on its rows and columns")
    return None


def edges_of(frame: Any, options: Options, source: Source) -> list[tuple]:
    """The ends and the weight of each row. The columns are chosen as in a file."""
    names = list(map(str, frame.columns))
    if len(names) < 2:
        raise InputError("a data frame of edges needs a column for each end")
    ends = named_ends(options.ends, names, len(names)) or choose_ends(names, source)
    if frame.iloc[:, list(ends)].isna().any(axis=None):
        raise InputError("a row of the data frame has no value for a vertex")
    weight = None
    if options.weight is None:
        others = {name: column for column, name in enumerate(names) if column not in ends}
        numeric = [name for name in others if frame.dtypes.iloc[others[name]].kind in "iuf"]
        weight = others.get(choose_weight(list(others), numeric, source) or "")
    elif not options.unweighted:
        weight = find_column(options.weight, names, len(names), "weight")
    columns = ends if weight is None else (*ends, weight)
    return list(zip(*(frame.iloc[:, column].tolist() for column in columns), strict=True))
