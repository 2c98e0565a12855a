"""Making and opening stores."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from outcore import _native, _sources
from outcore._batches import Columns, ReadOptions, check_column_count
from outcore._graph import Graph
from outcore._ids import Ids
from outcore._scratch import Scratch
from outcore._session import Session, Settings, StrPath, split_settings
from outcore.errors import ArgumentError, StoreError

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _opened(store: StrPath, ids: Ids, scratch: Scratch | None) -> Graph:
    path = Path(store).resolve()
    with Session({}) as session:
        info, _ = _native.info(session, path)
    return Graph(path, info, ids, scratch)


def open(store: StrPath) -> Graph:
    """Opens a store. Its ids are integers if all are plain numbers, and strings otherwise."""
    if not Path(store, "manifest.json").is_file():
        os.stat(store)
        raise StoreError(f"{os.fspath(store)} is not a store; make one with outcore.ingest")
    return _opened(store, Ids(), scratch=None)


def ingest(
    source: Any,
    store: StrPath | None = None,
    *,
    directed: bool | None = None,
    unweighted: bool = False,
    columns: Columns | None = None,
    duplicates: Literal["sum", "min", "max", "first"] | None = "sum",
    self_loops: Literal["keep", "drop"] | None = "keep",
    compress: bool = False,
    force: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip_bad_lines: bool = False,
    **settings: Unpack[Settings],
) -> Graph:
    """Builds a store: in the directory `store`, or in scratch space for as long as it is used.

    `source` is a path or a list of them; an array, data frame or Arrow table with a row for each
    edge; a stream of those or of tuples, such as a database's cursor; a SciPy sparse matrix; or a
    NetworkX or igraph graph. `columns` chooses the source, target and weight, by name or by number
    from 1. `directed` defaults to what the source declares, else to no. `format`, `encoding` and
    `header` are for files.
    """
    scratch = None
    if store is None:
        scratch = Scratch(settings.get("tmp_dir"))
        store = scratch.path / "graph"
    for_any_source = {
        "duplicates": duplicates,
        "self_loops": self_loops,
        "compress": compress,
        "force": force,
        "skip_bad_lines": skip_bad_lines,
    }

    # Files.
    paths = source if isinstance(source, list | tuple) and source else [source]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        with Session(settings) as session:
            _native.ingest_files(
                session,
                paths,
                store,
                directed=directed,
                unweighted=unweighted,
                columns=_file_columns(columns),
                format=format,
                encoding=encoding,
                header=header,
                **for_any_source,
            )
        return _opened(store, Ids(), scratch)

    # Edges in memory.
    if format or encoding or header is not None:
        raise ArgumentError("format, encoding and header are for files alone")
    edges = _sources.read(source, ReadOptions(columns, unweighted, directed))
    with Session(settings) as session:
        _native.ingest_batches(
            session,
            edges.batches(session.notes),
            store,
            directed=edges.directed if directed is None else directed,
            unweighted=not edges.has_weights,
            **for_any_source,
        )
    return _opened(store, edges.ids, scratch)


def _file_columns(columns: Columns | None) -> list[str]:
    """As on the command line, commas separate names too."""
    if not columns:
        return []
    names = [name.strip() for column in columns for name in str(column).split(",")]
    check_column_count(names)
    return names


def generate(
    model: Literal["rmat", "lfr", "dcsbm", "osbm"],
    output: StrPath,
    *,
    truth: StrPath | None = None,
    **keywords: Any,
) -> dict[str, Any]:
    """Writes a synthetic edge list and its planted `truth`, and returns the summary.

    The keywords are the settings, and the parameters of `outcore generate MODEL --help`.
    """
    settings, parameters = split_settings(keywords)
    with Session(settings) as session:
        _, summary = _native.generate(session, model, output, truth=truth, **parameters)
    return summary
