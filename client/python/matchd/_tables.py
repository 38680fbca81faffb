"""Edges from rows, NumPy arrays and pandas frames, as columns. Neither library is needed unless
the caller has used it."""
import importlib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol

from ._errors import InvalidError
from ._results import Vertex


class Array(Protocol):
    def __array__(self) -> Any: ...


Edges = Iterable[Sequence[Vertex | float]] | Array
Weights = Iterable[float] | Array
SHAPE = "edges must all be (u, v), or all be (u, v, weight)"
NO_SEQUENCES = str, bytes, Mapping  # iterating over them would give letters or keys


def read_edges(edges: Any) -> tuple[Any, Any]:
    """Returns the ends in turn, in a form for put_vertices, and the third column or None."""
    if hasattr(edges, "__array__"):
        return _read_array(importlib.import_module("numpy"), edges)
    rows = list(edges)
    if any(issubclass(kind, NO_SEQUENCES) or not hasattr(kind, "__len__")
           for kind in set(map(type, rows))):
        raise InvalidError(SHAPE)
    widths, cells = set(map(len, rows)), list(itertools.chain.from_iterable(rows))
    if widths <= {2}:
        return cells, None
    if widths != {3}:
        raise InvalidError(SHAPE)
    weights = cells[2::3]
    del cells[2::3]
    return cells, weights


def read_weights(weights: Any) -> Any:
    """Returns them in a form for put_numbers. The daemon checks their range."""
    if isinstance(weights, NO_SEQUENCES):
        raise InvalidError(f"give a weight for each edge in turn, not a {type(weights).__name__}")
    try:
        if hasattr(weights, "__array__"):
            return importlib.import_module("numpy").asarray(weights, dtype="<f8").ravel()
        return list(map(float, weights))
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidError(f"a weight must be a number: {error}") from None


def _read_array(numpy: Any, table: Any) -> tuple[Any, Any]:
    is_frame = hasattr(table, "iloc")
    table = table if is_frame else numpy.asarray(table)
    if table.shape[:1] == (0,):
        return [], None
    if table.ndim != 2 or table.shape[1] not in (2, 3):
        raise InvalidError(f"{SHAPE}, but their shape is {table.shape}; select the columns")
    # A frame's columns are taken one by one, since a common type could round the numbers.
    u, v, *weights = (numpy.asarray((table.iloc if is_frame else table)[:, index])
                      for index in range(table.shape[1]))
    u, v = _whole(numpy, u), _whole(numpy, v)
    numeric = all(end.dtype.kind in "iu" and end.min() >= 0 for end in (u, v))
    kind = "O" if not numeric else "<u4" if max(int(u.max()), int(v.max())) < 2**32 else "<u8"
    ends = numpy.empty(2 * len(u), kind)
    ends[::2], ends[1::2] = u, v
    return ends if numeric else ends.tolist(), weights[0] if weights else None


def _whole(numpy: Any, column: Any) -> Any:
    """In an array with weights, the vertices are floats too."""
    if column.dtype.kind in "mM":
        raise InvalidError(f"a vertex is a str or an int, not a {column.dtype}")
    if column.dtype.kind != "f":
        return column
    limit = 2.0 ** min(numpy.finfo(column.dtype).nmant + 1, 53)
    exact = (column == numpy.floor(column)) & (abs(column) < limit)
    if not exact.all():
        raise InvalidError(f"the vertex {column[~exact][0]} is not a whole number that a "
                           f"{column.dtype} holds exactly")
    return column.astype("i8")
