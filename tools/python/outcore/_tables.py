"""Clustering the rows and columns of tables."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from outcore import _frames, _native
from outcore._arrays import Column, contiguous, integers
from outcore._graph import Graph, Layout
from outcore._ids import Ids
from outcore._memberships import Memberships, as_rows
from outcore._results import CoClusters, Communities
from outcore._session import Session, Settings, StrPath
from outcore.errors import ArgumentError, InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack


@dataclass
class NamedColumns:
    """A data frame or an array, not all of whose columns are values."""

    header: list[str] | None
    columns: list[Column]


@dataclass
class Entries:
    """A sparse matrix."""

    row_count: int
    column_count: int
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: NDArray[Any]


def _native_table(
    table: Any, *, header: bool | None, has_special_columns: bool
) -> StrPath | NDArray[Any] | NamedColumns | Entries:
    """The special columns are those of ids and of weights, and those left out."""
    if isinstance(table, Graph):
        return table.path
    if isinstance(table, str | os.PathLike):
        return table
    if header is not None:
        raise ArgumentError("header is for files alone")
    if hasattr(table, "tocoo"):
        if has_special_columns:
            raise ArgumentError("a sparse matrix has no columns to choose")
        return _entries(table.tocoo())
    if hasattr(table, "columns") and has_special_columns:
        return _named_columns(_frames.of_data_frame(table))
    if has_special_columns and _is_integer_matrix(table):
        # As doubles, ids above 2^53 would be rounded.
        return NamedColumns(header=None, columns=[integers(column) for column in table.T])
    return _numbers(table)


def _is_integer_matrix(table: Any) -> bool:
    import numpy as np

    return type(table) is np.ndarray and table.ndim == 2 and table.dtype.kind in "iu"


def _column_list(columns: str | Sequence[str | int] | None) -> list[str]:
    """As on the command line, commas separate the columns in one string."""
    if isinstance(columns, str):
        return [column.strip() for column in columns.split(",")]
    return [] if columns is None else [str(column) for column in columns]


def _entries(matrix: Any) -> Entries:
    row_count, column_count = matrix.shape
    return Entries(
        row_count,
        column_count,
        rows=contiguous(matrix.row, "uint64"),
        columns=contiguous(matrix.col, "uint64"),
        values=contiguous(matrix.data, "float64"),
    )


def _named_columns(frame: _frames.Frame) -> NamedColumns:
    return NamedColumns(
        header=[str(name) for name in frame.names or range(frame.width)],
        columns=[_typed_column(frame.column(at)) for at in range(frame.width)],
    )


def _typed_column(values: NDArray[Any]) -> Column:
    if values.dtype.kind in "iu":
        return integers(values)
    if values.dtype.kind == "f":
        return contiguous(values, "float32" if values.dtype == "float32" else "float64")
    return _native.TextColumn("" if _frames.is_missing(one) else str(one) for one in values)


def _numbers(table: Any) -> NDArray[Any]:
    """Two dimensions of doubles, in any order in memory."""
    import numpy as np

    try:
        numbers: NDArray[Any] = np.require(table, np.float64, ["ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the table must hold numbers ({error}); name an id_column, or choose columns"
        ) from None
    if numbers.ndim not in (1, 2):
        raise InputError(f"the table has {numbers.ndim} dimensions; give one or two")
    return numbers[:, np.newaxis] if numbers.ndim == 1 else numbers


def kmeans(
    table: Any,
    k: int | None = None,
    *,
    overlap: float | Literal["auto"] | None = 0.0,
    outliers: float | Literal["auto"] | None = 0.0,
    overlap_rule: Literal["normalized", "spread"] | None = "normalized",
    overlap_sigmas: float | None = 1.0,
    outlier_sigmas: float | None = 6.0,
    standardize: bool = False,
    init: Memberships | None = "kmeans++",
    layout: Layout | None = None,
    label_column: str | int | None = None,
    rounding: Literal["top", "counts"] | None = "counts",
    restarts: int | None = None,
    iterations: int | None = 300,
    id_column: str | int | None = None,
    weight_column: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    **settings: Unpack[Settings],
) -> Communities:
    """Clusters the rows of a file, an array or a data frame, by NEO-K-Means.

    Of `n` rows, at most `outliers * n` have no cluster, and there are `(1 + overlap) * n`
    memberships. Rows count from 0, unless `id_column` names them. See `outcore kmeans --help`.
    """
    chosen = _column_list(columns)
    source = _native_table(
        table, header=header, has_special_columns=bool(id_column or weight_column or chosen)
    )
    with Session(settings) as session:
        tables, summary = _native.kmeans(
            session,
            source,
            k=k,
            overlap=overlap,
            outliers=outliers,
            overlap_rule=overlap_rule,
            overlap_sigmas=overlap_sigmas,
            outlier_sigmas=outlier_sigmas,
            standardize=standardize,
            init=as_rows("init", init, label_column),
            layout=layout,
            label_column=label_column,
            rounding=rounding,
            restarts=restarts,
            iterations=iterations,
            id_column=id_column,
            weight_column=weight_column,
            columns=chosen,
            header=header,
        )
    found = Communities(tables["rows"], Ids(), summary)
    found.centers = tables["centers"].reshape(-1, tables["width"])
    return found


def cocluster(
    table: Any,
    k: int | None = None,
    *,
    overlap: float | None = 0.0,
    outliers: float | None = 0.0,
    column_k: int | None = None,
    column_overlap: float | None = 0.0,
    column_outliers: float | None = 0.0,
    init: tuple[Memberships, Memberships] | None = None,
    layout: Layout | None = None,
    label_column: str | int | None = None,
    restarts: int | None = 3,
    iterations: int | None = 100,
    dense: bool = False,
    sparse: bool = False,
    id_column: str | int | None = None,
    columns: str | Sequence[str | int] | None = None,
    header: bool | None = None,
    **settings: Unpack[Settings],
) -> CoClusters:
    """Clusters the rows and the columns of a dense or sparse table, or of a `Graph`, together.

    A SciPy sparse matrix is read as Matrix Market is, so its rows and columns count from 1.
    """
    chosen = _column_list(columns)
    source = _native_table(table, header=header, has_special_columns=bool(id_column or chosen))
    if isinstance(source, Entries) and dense:
        raise ArgumentError("the table is a sparse matrix; give a dense table, or leave dense out")
    if sparse and not dense and not isinstance(source, Entries | str | os.PathLike):
        raise InputError("the table is dense; give a SciPy sparse matrix, or leave sparse out")
    if init is not None and len(init) != 2:
        raise ArgumentError("init takes a pair: the clusters of the rows, and those of the columns")
    is_graph = isinstance(table, Graph)
    with Session(settings) as session:
        tables, summary = _native.cocluster(
            session,
            source,
            k=k,
            overlap=overlap,
            outliers=outliers,
            column_k=column_k,
            column_overlap=column_overlap,
            column_outliers=column_outliers,
            init=None
            if init is None
            else tuple(as_rows("init", side, label_column) for side in init),
            layout=layout,
            label_column=label_column,
            restarts=restarts,
            iterations=iterations,
            dense=dense,
            sparse=sparse,
            id_column=id_column,
            columns=chosen,
            header=header,
            text_ids=is_graph and table.info["text_ids"] > 0,
        )
    ids = table._ids if is_graph else Ids()
    column_summary = summary | {"communities": summary["column_k"]}
    return CoClusters(
        rows=Communities(tables["rows"], ids, summary),
        columns=Communities(tables["columns"], ids, column_summary),
        summary=summary,
    )


def compare(
    result: Memberships,
    truth: Memberships,
    *,
    layout: Layout | None = None,
    label_column: str | int | None = None,
    **settings: Unpack[Settings],
) -> dict[str, Any]:
    """Scores clusters against the truth without a graph, as `outcore score RESULT --truth` does."""
    with Session(settings) as session:
        figures, _ = _native.score(
            session,
            None,
            as_rows("result", result, label_column),
            truth=as_rows("truth", truth, label_column),
            layout=layout,
            label_column=label_column,
        )
    return figures
