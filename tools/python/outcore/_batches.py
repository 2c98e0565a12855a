"""Frames as batches of typed columns. The native part chooses the columns, as it does for files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from outcore import _native
from outcore._arrays import Column, are_int64, contiguous, integers
from outcore._frames import Frame, is_missing
from outcore._ids import Ids, id_of
from outcore.errors import ArgumentError, InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

Columns: TypeAlias = Sequence[str | int]

BATCH_ROWS = 1 << 16
# Every integer up to this is a double.
MAX_EXACT_FLOAT = 2**53


@dataclass
class ReadOptions:
    """The arguments of `ingest` that say how edges are read."""

    columns: Columns | None
    unweighted: bool
    directed: bool | None


@dataclass
class EdgeTable:
    """A frame, and which of its columns are read."""

    frame: Frame
    choice: _native.ColumnChoice


@dataclass
class EdgeBatch:
    choice: _native.ColumnChoice
    source: Column
    target: Column
    weight: Column | None
    edge_type: Column | None


@dataclass
class VertexBatch:
    """Vertices that may have no edge."""

    ids: Column


def with_choices(frames: Iterable[Frame], options: ReadOptions) -> Iterator[EdgeTable]:
    """A choice holds for as long as the frames have the same columns."""
    previous = None
    for frame in frames:
        # A frame without rows has nothing to be judged by.
        if frame.width and len(frame.sample(0)) == 0:
            continue
        if previous and (frame.names, frame.width) == (previous.frame.names, previous.frame.width):
            choice = previous.choice
        else:
            choice = _ask_chooser(frame, options)
        previous = EdgeTable(frame, choice)
        yield previous


def _ask_chooser(frame: Frame, options: ReadOptions) -> _native.ColumnChoice:
    samples = [frame.sample(at) for at in range(frame.width)]
    return _native.choose_columns(
        None if frame.names is None else [str(name) for name in frame.names],
        [sample.dtype.kind for sample in samples],
        lambda at: [_sample_cell(value) for value in samples[at].tolist()],
        columns=_asked_columns(options.columns, frame.names or []),
        unweighted=bool(options.unweighted),
        directed=None if options.directed is None else bool(options.directed),
    )


def _asked_columns(columns: Columns | None, names: list[Any]) -> list[str]:
    """An exact name becomes its number, since the chooser takes "2" for the second column."""
    if columns is None:
        return []
    check_column_count(columns)
    return [
        str(names.index(one) + 1 if not isinstance(one, int) and one in names else one)
        for one in columns
    ]


def check_column_count(columns: Columns) -> None:
    if len(columns) not in (2, 3):
        raise ArgumentError("columns takes two or three names, or numbers from 1")


def _sample_cell(value: object) -> int | float | str | None:
    if is_missing(value):
        return None
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return str(value)


def edge_batches(table: EdgeTable, ids: Ids) -> Iterator[EdgeBatch]:
    choice = table.choice
    sources = table.frame.column(choice.source)
    targets = table.frame.column(choice.target)
    weights = None if choice.weight is None else table.frame.column(choice.weight)
    edge_types = None if choice.edge_type is None else table.frame.column(choice.edge_type)
    for rows in _batch_slices(len(sources)):
        yield EdgeBatch(
            choice,
            source=_id_column(sources[rows], ids),
            target=_id_column(targets[rows], ids),
            weight=None if weights is None else _weight_column(weights[rows]),
            edge_type=None if edge_types is None else _text_column(edge_types[rows]),
        )


def vertex_batches(vertices: Any, ids: Ids) -> Iterator[VertexBatch]:
    for rows in _batch_slices(len(vertices)):
        yield VertexBatch(_id_column(vertices[rows], ids))


def _batch_slices(row_count: int) -> Iterator[slice]:
    return (slice(start, start + BATCH_ROWS) for start in range(0, row_count, BATCH_ROWS))


def _id_column(values: NDArray[Any], ids: Ids) -> Column:
    """Numbers, or else text, of which `ids` takes note. A missing id is NaN or empty text."""
    if values.dtype.kind == "O" and are_int64(values):
        values = values.astype("int64")
    if values.dtype.kind in "iu":
        return integers(values)
    if values.dtype.kind == "f":
        return _whole_floats(values)

    cells = (values.astype(str) if values.dtype.kind == "S" else values).tolist()
    present = (cell for cell in cells if not is_missing(cell))
    ids.has_only_integers &= values.dtype.kind == "O" and are_int64(present)
    return _native.TextColumn(map(_text_id, cells))


def _whole_floats(values: NDArray[Any]) -> Column:
    """A fraction is more likely a weight in the wrong column than an id."""
    import numpy as np

    is_nan = np.isnan(values)
    is_whole = (values == values.round()) & (abs(values) <= MAX_EXACT_FLOAT)
    if not (is_whole | is_nan).all():
        raise InputError("an id is no whole number; mend or drop that edge")
    return contiguous(values, "float64" if is_nan.any() else "int64")


def _text_id(value: object) -> str:
    if type(value) is str:
        return value
    return "" if is_missing(value) else id_of(value)


def _weight_column(values: NDArray[Any]) -> Column:
    try:
        return contiguous(values, "float64")
    except (TypeError, ValueError) as error:
        # Text gets the rules of files, which know decimal commas.
        if all(isinstance(value, str) for value in values):
            return _text_column(values)
        raise InputError(
            f"a weight is no number ({error}); pass columns or unweighted=True"
        ) from None


def _text_column(values: NDArray[Any]) -> Column:
    cells = (_sample_cell(value) for value in values.tolist())
    return _native.TextColumn("" if cell is None else str(cell) for cell in cells)
