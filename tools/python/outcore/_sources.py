"""Graphs that other libraries hold, as tables of edges. None of them is imported for this."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from outcore import _frames, _native
from outcore._arrays import INT64_LIMIT, objects
from outcore._batches import (
    BATCH_ROWS,
    Columns,
    EdgeBatch,
    EdgeTable,
    ReadOptions,
    VertexBatch,
    edge_batches,
    vertex_batches,
    with_choices,
)
from outcore._frames import Frame
from outcore._ids import Ids
from outcore.errors import ArgumentError, InputError

# An array with more columns is more likely a matrix, or has an edge in each column.
MAX_ARRAY_WIDTH = 3


class Source:
    """Tables of edges, and the vertices that may have no edge. It can be read once."""

    def __init__(
        self, tables: Iterable[EdgeTable], vertices: Any = (), *, directed: bool = False
    ) -> None:
        rest = iter(tables)
        first = list(islice(rest, 1))
        self._tables = chain(first, rest)
        self._vertices = vertices
        self.has_weights = any(table.choice.weight is not None for table in first)
        self.directed = directed or any(table.choice.directed for table in first)
        self.ids = Ids(has_only_integers=True)

    def batches(self, notes: list[str]) -> Iterator[EdgeBatch | VertexBatch]:
        """Also adds what was guessed about the columns to `notes`."""
        for table in self._tables:
            if (table.choice.weight is not None) != self.has_weights:
                raise InputError("only some of the edges have weights; pass unweighted=True")
            notes.extend(note for note in table.choice.notes if note not in notes)
            yield from edge_batches(table, self.ids)
        yield from vertex_batches(self._vertices, self.ids)


def read(source: Any, options: ReadOptions) -> Source:
    if hasattr(source, "tocoo"):
        return _of_matrix(source, options)
    if hasattr(source, "is_multigraph"):
        return _of_networkx(source, options)
    if hasattr(source, "get_edgelist"):
        return _of_igraph(source, options)
    return Source(with_choices(_frames_of(source, options), options))


def _frames_of(source: Any, options: ReadOptions) -> Iterable[Frame]:
    if hasattr(source, "collect_batches") and hasattr(source, "sink_parquet"):
        source = source.collect_batches()
    elif hasattr(source, "to_batches"):
        source = source.to_batches()
    elif hasattr(source, "columns"):
        return [_frames.of_data_frame(source)]
    elif hasattr(source, "ndim"):
        return [_array_frame(source, options)]
    elif hasattr(source, "__arrow_c_stream__") and not hasattr(source, "read_next_batch"):
        import pyarrow

        source = pyarrow.RecordBatchReader.from_stream(source)
    if not isinstance(source, Iterable) or isinstance(source, dict | bytes):
        raise TypeError(f"cannot read edges from a {type(source).__name__}")
    return _stream_frames(source, options)


def _stream_frames(stream: Iterable[Any], options: ReadOptions) -> Iterator[Frame]:
    """The items are edges, or arrays and data frames of them."""
    items = iter(stream)
    for first in items:
        if hasattr(first, "columns"):
            yield _frames.of_data_frame(first)
        elif getattr(first, "ndim", 0) == 2:
            yield _array_frame(first, options)
        else:
            rows = [first, *islice(items, BATCH_ROWS - 1)]
            yield _frames.of_rows(rows, _database_names(stream, first))


def _database_names(stream: Any, row: Any) -> Sequence[Any] | None:
    """The names of the columns, if the stream is a database's cursor or has `sqlite3.Row` rows."""
    if hasattr(stream, "fetchone") and getattr(stream, "description", None):
        return [column[0] for column in stream.description]
    is_named_row = type(row).__module__ == "sqlite3"
    return list(row.keys()) if is_named_row else None


def _array_frame(array: Any, options: ReadOptions) -> Frame:
    if getattr(array, "dtype", None) is None:
        return _frames.of_rows(array, None)
    is_structured = getattr(array.dtype, "names", None)
    if not is_structured and (
        array.ndim != 2 or (array.shape[1] > MAX_ARRAY_WIDTH and options.columns is None)
    ):
        raise InputError(
            f"an array needs a row for each edge, of 2 or 3 columns, and this is "
            f"{array.shape}; transpose it, or give a matrix as a SciPy sparse one"
        )
    return _frames.of_array(array)


def _in_order(frame: Frame, options: ReadOptions) -> EdgeTable:
    """A frame of our own making: sources, targets and perhaps weights."""
    has_weight = frame.width == 3 and not options.unweighted
    return EdgeTable(frame, _native.ColumnChoice.positional(has_weight=has_weight))


def _of_matrix(matrix: Any, options: ReadOptions) -> Source:
    import numpy as np

    if options.columns is not None:
        raise ArgumentError("a matrix has no columns to choose; leave columns out")
    row_count, column_count = matrix.shape
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    weights = [] if (entries.data == 1).all() else [entries.data]

    # A rectangular matrix is a bipartite graph.
    if row_count != column_count:
        row_names = objects(f"r{at}" for at in range(row_count))
        column_names = objects(f"c{at}" for at in range(column_count))
        columns = [row_names[entries.row], column_names[entries.col], *weights]
        table = _in_order(_frames.of_columns(None, columns), options)
        return Source([table], np.concatenate([row_names, column_names]))

    # A symmetric one has each undirected edge twice.
    columns = [entries.row, entries.col, *weights]
    is_symmetric = (entries.tocsr() != entries.T.tocsr()).nnz == 0
    if is_symmetric and not options.directed:
        is_upper = entries.row <= entries.col
        columns = [column[is_upper] for column in columns]
    table = _in_order(_frames.of_columns(None, columns), options)
    return Source([table], np.arange(row_count), directed=not is_symmetric)


def _weight_attribute(columns: Columns | None) -> Any:
    """The third of `columns` names it, as for GML."""
    if columns is None:
        return "weight"
    return columns[2] if len(columns) == 3 else None


def _of_networkx(graph: Any, options: ReadOptions) -> Source:
    name = _weight_attribute(options.columns)
    has_weights = any(name in data for _, _, data in graph.edges(data=True))
    edges = graph.edges(data=name, default=1) if has_weights else graph.edges()
    return _of_graph(list(graph), edges, options, is_directed=graph.is_directed())


def _of_igraph(graph: Any, options: ReadOptions) -> Source:
    name = _weight_attribute(options.columns)
    nodes = graph.vs["name"] if graph.is_named() else []
    if len(set(nodes) - {None}) < graph.vcount():
        nodes = list(range(graph.vcount()))
    edges: Iterator[Any] = (
        (nodes[source], nodes[target]) for source, target in graph.get_edgelist()
    )
    if name in graph.es.attributes():
        edges = (
            (*edge, 1 if weight is None else weight)
            for edge, weight in zip(edges, graph.es[name], strict=True)
        )
    return _of_graph(nodes, edges, options, is_directed=graph.is_directed())


def _of_graph(
    nodes: list[Any], edges: Iterable[Any], options: ReadOptions, *, is_directed: bool
) -> Source:
    if options.directed and not is_directed:
        edges = _both_ways(edges)
    tables = (_in_order(frame, options) for frame in _stream_frames(edges, options))
    source = Source(tables, objects(nodes), directed=is_directed)
    if not all(type(node) is int and 0 <= node < INT64_LIMIT for node in nodes):
        source.ids.remember(nodes)
    return source


def _both_ways(edges: Iterable[Any]) -> Iterator[Any]:
    for source, target, *weight in edges:
        yield source, target, *weight
        if source != target:
            yield target, source, *weight
