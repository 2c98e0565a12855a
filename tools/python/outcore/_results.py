"""Results: tables of arrays, and their summaries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from outcore import _native
from outcore._arrays import INT64_LIMIT, Column, contiguous, objects
from outcore._ids import Ids
from outcore._old_pickles import upgraded
from outcore._scratch import Scratch
from outcore._session import Session, StrPath

if TYPE_CHECKING:
    from numpy.typing import NDArray


def _as_array(column: Column) -> NDArray[Any]:
    """Integers are signed if they fit, as in other libraries. That takes no copy."""
    if isinstance(column, _native.TextColumn):
        return objects(column.tolist())
    if column.dtype.kind == "u" and column.max(initial=0) < INT64_LIMIT:
        return column.view("int64")
    return column


class Result:
    """A table with the command line's columns, and its summary."""

    summary: dict[str, Any]
    """The parameters and figures that `--summary` writes."""

    def __init__(self, table: _native._Table, ids: Ids, summary: dict[str, Any]) -> None:
        # The columns with the store's ids, which `save` writes and other jobs take.
        self._table = dict(table)
        self._ids = ids
        self.summary = summary

    @cached_property
    def columns(self) -> dict[str, NDArray[Any]]:
        """Each column as a NumPy array."""
        columns = {name: _as_array(column) for name, column in self._table.items()}
        columns["vertex"] = self._ids.restore(columns["vertex"])
        return columns

    @property
    def vertices(self) -> NDArray[Any]:
        """Each row's vertex, as the source named it."""
        return self.columns["vertex"]

    def to_pandas(self) -> Any:
        """The rows as a pandas data frame."""
        import pandas

        return pandas.DataFrame(self.columns)

    def to_polars(self) -> Any:
        """The rows as a Polars data frame."""
        import polars

        return polars.DataFrame(
            {
                name: values.tolist() if values.dtype == object else values
                for name, values in self.columns.items()
            }
        )

    def to_arrow(self) -> Any:
        """The rows as an Arrow table."""
        import pyarrow

        return pyarrow.table(self.columns)

    def save(self, path: StrPath) -> None:
        """Writes the rows as the command line does: tab-separated, whole or not at all."""
        folder = Scratch(Path(path).absolute().parent)
        draft = folder.path / "draft"
        with Session({"quiet": True}) as session:
            _native.write_tsv(session, list(self._table.items()), draft)
        draft.replace(path)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "columns"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(upgraded(state))
        # An array that Dask sent may lie at any address in its message.
        for name, column in self._table.items():
            if not isinstance(column, _native.TextColumn):
                self._table[name] = contiguous(column, column.dtype.name)


class Ranks(Result):
    """Rows of `vertex` and `rank`."""

    @property
    def values(self) -> NDArray[Any]:
        """Each row's rank."""
        return self.columns["rank"]

    def to_dict(self) -> dict[Any, float]:
        """Each vertex's rank, as NetworkX gives them."""
        return dict(zip(self.vertices.tolist(), self.values.tolist(), strict=True))

    def __repr__(self) -> str:
        return f"<outcore.Ranks, error at most {self.summary['error_bound']:.1e}>"


class Communities(Result):
    """Rows of `vertex` and `community`, one for each membership. Iterating gives sets."""

    soft: Result | None = None
    """With `soft=True`: rows of `vertex`, `community` and `weight`."""
    levels: Result | None = None
    """With `levels=True`: rows of `vertex`, `level_0`, `level_1` and so on."""
    centers: NDArray[Any] | None = None
    """From `kmeans`: each cluster's mean."""

    @property
    def labels(self) -> NDArray[Any]:
        """Each row's community."""
        return self.columns["community"]

    def to_sets(self) -> list[set[Any]]:
        """The communities in the order of their numbers, as NetworkX gives them."""
        sets: dict[int, set[Any]] = {}
        for label, vertex in zip(self.labels.tolist(), self.vertices.tolist(), strict=True):
            sets.setdefault(label, set()).add(vertex)
        return [sets[label] for label in sorted(sets)]

    def __iter__(self) -> Iterator[set[Any]]:
        return iter(self.to_sets())

    def __len__(self) -> int:
        return int(self.summary.get("communities", self.summary.get("components", 0)))

    def __repr__(self) -> str:
        return f"<outcore.Communities: {len(self)}>"


@dataclass(frozen=True)
class CoClusters:
    """The clusters of a table's rows and of its columns."""

    rows: Communities
    columns: Communities
    summary: dict[str, Any]


def communities_of(
    tables: _native._CommunityTables, ids: Ids, summary: dict[str, Any]
) -> Communities:
    found = Communities(tables["rows"], ids, summary)
    if tables["soft"] is not None:
        found.soft = Result(tables["soft"], ids, summary)
    if tables["levels"] is not None:
        found.levels = Result(tables["levels"], ids, summary)
    return found
