from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias, TypedDict

from numpy.typing import NDArray

from outcore._arrays import Column
from outcore._batches import EdgeBatch, VertexBatch
from outcore._memberships import RankRows, Rows
from outcore._session import Session, StrPath
from outcore._tables import Entries, NamedColumns

_Figures: TypeAlias = dict[str, Any]
_Table: TypeAlias = list[tuple[str, Column]]
_Result: TypeAlias = Rows | RankRows | StrPath | None
_Matrix: TypeAlias = StrPath | NDArray[Any] | NamedColumns | Entries

class _CommunityTables(TypedDict):
    rows: _Table
    soft: _Table | None
    levels: _Table | None

class _KMeansTables(TypedDict):
    rows: _Table
    centers: NDArray[Any]
    width: int

class _CoClusterTables(TypedDict):
    rows: _Table
    columns: _Table

SAMPLE_ROWS: int
VERSION: str

class TextColumn:
    def __init__(self, cells: Iterable[str | bytes]) -> None: ...
    def __len__(self) -> int: ...
    def tolist(self) -> list[str]: ...

class ColumnChoice:
    source: int
    target: int
    weight: int | None
    edge_type: int | None
    directed: bool | None
    notes: list[str]
    @staticmethod
    def positional(*, has_weight: bool) -> ColumnChoice: ...

def main(args: list[str]) -> int: ...
def defaults(command: str) -> _Figures: ...
def choose_columns(
    names: list[str] | None,
    kinds: list[str],
    cells: Callable[[int], list[int | float | str | None]],
    *,
    columns: list[str],
    unweighted: bool,
    directed: bool | None,
) -> ColumnChoice: ...

# Jobs. Each returns its result and its summary.
def ingest_files(
    session: Session, inputs: Sequence[StrPath], store: StrPath, **keywords: object
) -> tuple[object, _Figures]: ...
def ingest_batches(
    session: Session, batches: Iterator[EdgeBatch | VertexBatch], store: StrPath, **keywords: object
) -> tuple[object, _Figures]: ...
def generate(
    session: Session, model: str, output: StrPath, **keywords: object
) -> tuple[object, _Figures]: ...
def info(session: Session, store: StrPath) -> tuple[_Figures, _Figures]: ...
def verify(session: Session, store: StrPath) -> tuple[object, _Figures]: ...
def pagerank(session: Session, store: StrPath, **keywords: object) -> tuple[_Table, _Figures]: ...
def components(
    session: Session, store: StrPath, **keywords: object
) -> tuple[_CommunityTables, _Figures]: ...
def cluster(
    session: Session, store: StrPath, **keywords: object
) -> tuple[_CommunityTables, _Figures]: ...
def overlap(
    session: Session, store: StrPath, **keywords: object
) -> tuple[_CommunityTables, _Figures]: ...
def local(
    session: Session, store: StrPath, **keywords: object
) -> tuple[_CommunityTables, _Figures]: ...
def cut(
    session: Session, store: StrPath, **keywords: object
) -> tuple[_CommunityTables, _Figures]: ...
def score(
    session: Session, store: StrPath | None, result: _Result, **keywords: object
) -> tuple[_Figures, _Figures]: ...
def kmeans(
    session: Session, table: _Matrix, **keywords: object
) -> tuple[_KMeansTables, _Figures]: ...
def cocluster(
    session: Session, table: _Matrix, **keywords: object
) -> tuple[_CoClusterTables, _Figures]: ...
def export(
    session: Session, store: StrPath, output: StrPath, **keywords: object
) -> tuple[object, _Figures]: ...
def report(
    session: Session, store: StrPath, result: _Result, output: StrPath, **keywords: object
) -> tuple[object, _Figures]: ...
def write_tsv(session: Session, columns: _Table, path: StrPath) -> tuple[object, _Figures]: ...

# The jobs of `outcore.dask`.
def inflows(
    session: Session, store: StrPath, number: int, count: int, values: NDArray[Any]
) -> tuple[NDArray[Any], _Figures]: ...
def roots(
    session: Session, store: StrPath, number: int, count: int
) -> tuple[NDArray[Any], _Figures]: ...
def pagerank_by_inflows(
    session: Session,
    store: StrPath,
    gather: Callable[[NDArray[Any]], NDArray[Any]],
    **keywords: object,
) -> tuple[_Table, _Figures]: ...
def join_roots(
    session: Session, store: StrPath, roots: Iterator[NDArray[Any]]
) -> tuple[_Table, _Figures]: ...
def join_covers(
    session: Session, store: StrPath, covers: Sequence[_Result], max_similarity: float | None
) -> tuple[_Table, _Figures]: ...
