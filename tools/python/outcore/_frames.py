"""Data frames, arrays and rows behind one interface. None of their libraries is imported."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from outcore._arrays import objects
from outcore._native import SAMPLE_ROWS
from outcore.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass
class Frame:
    """A table whose columns are converted only when they are asked for."""

    names: list[Any] | None
    """`None` if the columns have only positions."""
    width: int
    column: Callable[[int], NDArray[Any]]
    """The column at a position."""
    sample: Callable[[int], NDArray[Any]]
    """Its first `SAMPLE_ROWS` values."""


def is_missing(value: object) -> bool:
    """None, NaN, and pandas' NA and NaT. All but the first are not equal to themselves."""
    return value is None or (value == value) is not True


def of_columns(names: Sequence[Any] | None, columns: Sequence[NDArray[Any]]) -> Frame:
    return Frame(
        names=None if names is None else list(names),
        width=len(columns),
        column=lambda at: columns[at],
        sample=lambda at: columns[at][:SAMPLE_ROWS],
    )


def of_data_frame(frame: Any) -> Frame:
    """An Arrow table or record batch, or a data frame of pandas, Polars or their like."""
    import numpy as np

    if hasattr(frame, "num_rows"):
        return _of_arrow(frame)
    names = list(frame.columns)

    def series(at: int) -> Any:
        # In pandas, two columns may have one name.
        return frame.iloc[:, at] if hasattr(frame, "iloc") else frame[names[at]]

    def sample(at: int) -> NDArray[Any]:
        values = series(at)
        head = values.head(SAMPLE_ROWS) if hasattr(values, "head") else values
        return np.asarray(head)[:SAMPLE_ROWS]

    # pandas numbers the columns that were given no names.
    is_numbered = names == list(range(len(names)))
    return Frame(
        names=None if is_numbered else names,
        width=len(names),
        column=lambda at: np.asarray(series(at)),
        sample=sample,
    )


def _of_arrow(table: Any) -> Frame:
    """A null becomes `None` or NaN."""

    def to_numpy(column: Any) -> NDArray[Any]:
        try:
            values: NDArray[Any] = column.to_numpy(zero_copy_only=False)
        except NotImplementedError:
            return objects(column.to_pylist())
        # NumPy can give a dictionary's null the value of another row.
        return objects(column.to_pylist()) if column.null_count else values

    return Frame(
        names=list(table.schema.names),
        width=table.num_columns,
        column=lambda at: to_numpy(table.column(at)),
        sample=lambda at: to_numpy(table.column(at).slice(0, SAMPLE_ROWS)),
    )


def of_array(array: Any) -> Frame:
    """A structured array, or one of two dimensions."""
    names = array.dtype.names
    if names:
        return of_columns(names, [array[name] for name in names])
    return of_columns(None, array.T)


def of_rows(rows: Sequence[Any], names: Sequence[Any] | None) -> Frame:
    """Tuples or their like, all of one length."""
    for row in rows:
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != len(rows[0]):
            raise InputError(
                "give each edge as (source, target), or each as (source, target, weight)"
            )
    return of_columns(names, [objects(column) for column in zip(*rows, strict=True)])
