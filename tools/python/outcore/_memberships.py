"""Communities, seeds and ranks that a caller has, as columns for the native part.

The `name` of each is the parameter that it was given as, which messages show.
"""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from outcore import _native
from outcore._arrays import Column, are_int64, integers
from outcore._ids import id_of
from outcore._results import Result
from outcore._session import StrPath
from outcore.errors import InputError

Memberships: TypeAlias = (
    Result | StrPath | Mapping[Any, Hashable] | Iterable[Iterable[Hashable]] | Iterable[int]
)


@dataclass
class Rows:
    """A row for each membership."""

    name: str
    ids: Column
    labels: Column


@dataclass
class RankRows:
    """A row for each ranked vertex."""

    name: str
    ids: Column
    ranks: Column


@dataclass
class Lists:
    """The members of one set after another, and where each set ends among them."""

    name: str
    ids: Column
    ends: list[int]


def as_rows(
    name: str, source: Memberships | None, label_column: str | int | None = None
) -> Rows | RankRows | StrPath | None:
    """A result, a file, a data frame, a label by vertex or by position, or sets of vertices."""
    if source is None or isinstance(source, str | os.PathLike):
        return source
    if isinstance(source, Result):
        return _rows_of_result(name, source)
    if hasattr(source, "columns"):
        return _rows_of_frame(name, source, label_column)
    if _is_integer_array(source) and not hasattr(source, "items"):
        import numpy as np

        labels = _column(source)
        return Rows(name, np.arange(len(labels), dtype=np.int64), labels)
    pairs = list(_pairs(source))
    return Rows(name, _column(vertex for vertex, _ in pairs), _column(label for _, label in pairs))


def as_lists(name: str, sets: StrPath | Iterable[Any] | None) -> Lists | StrPath | None:
    """A file, or a list for each vertex or set of vertices."""
    if sets is None or isinstance(sets, str | os.PathLike):
        return sets
    members: list[object] = []
    ends = []
    for one in sets:
        members.extend(_members(one))
        ends.append(len(members))
    return Lists(name, _column(members), ends)


def _rows_of_frame(name: str, frame: Any, label_column: str | int | None) -> Rows:
    """As with files, a frame of two columns need not have the `label_column`."""
    names = list(getattr(frame, "column_names", frame.columns))
    if label_column is None or (len(names) <= 2 and label_column not in names):
        label = "community"
    elif isinstance(label_column, int) and 1 <= label_column <= len(names):
        label = names[label_column - 1]
    elif label_column in names:
        label = names[names.index(label_column)]
    else:
        raise InputError(f"{name}: label_column is {label_column!r}; give one of {names}")
    return Rows(name, _column(frame["vertex"]), _column(frame[label]))


def _rows_of_result(name: str, result: Result) -> Rows | RankRows:
    table = result._table
    if "rank" in table:
        return RankRows(name, table["vertex"], table["rank"])
    # A hierarchy has the communities as its last level.
    labels = table["community"] if "community" in table else list(table.values())[-1]
    return Rows(name, table["vertex"], labels)


def _pairs(source: Any) -> Iterator[tuple[object, object]]:
    """Each membership's vertex and label."""
    if hasattr(source, "items"):
        for vertex, labels in source.items():
            yield from ((vertex, label) for label in _members(labels))
        return
    for position, item in enumerate(source):
        if _is_set(item):
            yield from ((vertex, position) for vertex in item)
        else:
            yield position, item


def _is_set(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _members(value: Any) -> Iterable[object]:
    """A set's members. Any other value is a set of one."""
    members: Iterable[object] = value if _is_set(value) else [value]
    return members


def _is_integer_array(values: Any) -> bool:
    """Whether this is a plain NumPy vector of integers, or a pandas series of one."""
    import numpy as np

    dtype = getattr(values, "dtype", None)
    is_integer = isinstance(dtype, np.dtype) and dtype.kind in "iu"
    return is_integer and values.ndim == 1 and not np.ma.isMaskedArray(values)


def _column(values: Any) -> Column:
    """Ids or labels: integers if all are, else text."""
    import numpy as np

    if _is_integer_array(values):
        return integers(np.asarray(values))
    values = list(values)
    if are_int64(values) and not any(isinstance(one, bool) for one in values):
        return np.array(values, np.int64)
    return _native.TextColumn(map(id_of, values))
