"""Jobs on a `dask.distributed` cluster, over a store that every worker can read at one path.

Tasks keep no state, so Dask makes up for a lost worker by running its tasks again. The settings
apply to each task: give `threads` and `memory` where a machine runs several at once.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from distributed import Client, Future, get_client

import outcore
from outcore import _native
from outcore._arrays import contiguous
from outcore._graph import Graph
from outcore._ids import Ids, listed_ids
from outcore._memberships import as_lists, as_rows
from outcore._results import Communities, Ranks, communities_of
from outcore._session import Session, Settings, split_settings
from outcore.errors import ArgumentError

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack

__all__ = ["cluster", "components", "overlap", "pagerank", "resolution_sweep"]

# What every share of NISE's seeds finds alike.
COMMON_NISE_FIGURES = ("k", "seeds", "core_vertices", "core_edges")


def _submit_shares(client: Client, task: Callable[..., Any], *arguments: Any) -> list[Future[Any]]:
    """A share for each worker. It goes to the same one each time, whose page cache has it."""
    workers = sorted(client.nthreads())
    if not workers:
        # A waiting task makes an adaptive cluster grow, and is bound by `no-workers-timeout`.
        return [client.submit(task, 0, 1, *arguments, pure=False)]
    return [
        client.submit(
            task,
            number,
            len(workers),
            *arguments,
            workers=[worker],
            allow_other_workers=True,
            pure=False,
        )
        for number, worker in enumerate(workers)
    ]


def _worker_session(settings: Settings) -> Session:
    return Session(settings | {"progress": False})


def _inflows(
    number: int, count: int, path: Path, settings: Settings, values: NDArray[Any]
) -> NDArray[Any]:
    with _worker_session(settings) as session:
        inflows, _ = _native.inflows(session, path, number, count, contiguous(values, "float64"))
    return inflows


def _roots(number: int, count: int, path: Path, settings: Settings) -> NDArray[Any]:
    with _worker_session(settings) as session:
        roots, _ = _native.roots(session, path, number, count)
    return roots


def _expand(number: int, count: int, path: Path, keywords: dict[str, Any]) -> Communities:
    settings, parameters = split_settings(keywords)
    parameters["seeds"] = as_lists("seeds", parameters.get("seeds"))
    with _worker_session(settings) as session:
        tables, summary = _native.overlap(session, path, share=(number, count), **parameters)
    return communities_of(tables, Ids(), summary)


def _cluster(path: Path, keywords: dict[str, Any]) -> Communities:
    return outcore.open(path).cluster(**keywords)


def _with_source_ids(found: Communities, graph: Graph) -> Communities:
    """Gives a worker's result the vertices that the client's graph was made from."""
    for table in (found, found.soft, found.levels):
        if table is not None:
            table._ids = graph._ids
    return found


def pagerank(
    graph: Graph,
    client: Client | None = None,
    *,
    damping: float | None = 0.85,
    tolerance: float | None = 1e-6,
    from_: Any = None,
    top: int | None = None,
    **settings: Unpack[Settings],
) -> Ranks:
    """As `Graph.pagerank`. In each sweep a worker gets a vector, and sums it over its shards."""
    active_client = client or get_client()

    def gather(values: NDArray[Any]) -> NDArray[Any]:
        # A scattered vector would be lost with its worker. The scheduler can send this one again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            vector = active_client.submit(np.asarray, values, pure=False)
        shares = _submit_shares(active_client, _inflows, graph.path, settings, vector)
        return np.concatenate([share.result() for share in shares])

    with Session(settings) as session:
        table, summary = _native.pagerank_by_inflows(
            session,
            graph.path,
            gather,
            damping=damping,
            tolerance=tolerance,
            from_=listed_ids(from_),
            top=top,
        )
    return Ranks(table, graph._ids, {"error_bound": summary["error_bound"]})


def components(
    graph: Graph, client: Client | None = None, **settings: Unpack[Settings]
) -> Communities:
    """As `Graph.components`. Each worker connects its shards, and sends one vector back."""
    shares = _submit_shares(client or get_client(), _roots, graph.path, settings)
    roots = (contiguous(share.result(), "uint32") for share in shares)
    with Session(settings) as session:
        table, summary = _native.join_roots(session, graph.path, roots)
    return Communities(table, graph._ids, {"components": summary["components"]})


def overlap(
    graph: Graph,
    client: Client | None = None,
    *,
    max_similarity: float | None = 1.0,
    **keywords: Any,
) -> Communities:
    """As `Graph.overlap` with NISE. Every worker finds the seeds, and expands its share of them.

    If `seeds` is a file, the workers must be able to read it.
    """
    settings, _ = split_settings(keywords)
    futures = _submit_shares(client or get_client(), _expand, graph.path, keywords)
    shares = [future.result() for future in futures]
    covers = [as_rows("a share", share) for share in shares if len(share)]
    with Session(settings) as session:
        table, joined = _native.join_covers(session, graph.path, covers, max_similarity)
    summary = {name: shares[0].summary[name] for name in COMMON_NISE_FIGURES}
    summary["communities"] = joined["communities"]
    return Communities(table, graph._ids, summary)


def _best_of_each(
    graph: Graph, client: Client, variants: Sequence[dict[str, Any]], restarts: int
) -> list[Communities]:
    """Each variant is the keywords of `Graph.cluster`. All runs are submitted before any wait."""
    has_cpm = any(keywords.get("objective") == "cpm" for keywords in variants)
    if restarts < 1 or (restarts > 1 and has_cpm):
        raise ArgumentError("restarts must be at least 1, and are compared by modularity alone")
    submitted = [_submit_restarts(graph, client, keywords, restarts) for keywords in variants]
    best = []
    for runs in submitted:
        results = (run.result() for run in runs)
        found = max(results, key=lambda result: result.summary["modularity"])
        best.append(_with_source_ids(found, graph))
    return best


def _submit_restarts(
    graph: Graph, client: Client, keywords: dict[str, Any], restarts: int
) -> list[Future[Any]]:
    first_seed = keywords.get("seed") or 0
    return [
        client.submit(
            _cluster, graph.path, keywords | {"progress": False, "seed": seed}, pure=False
        )
        for seed in range(first_seed, first_seed + restarts)
    ]


def cluster(
    graph: Graph, client: Client | None = None, *, restarts: int = 1, **keywords: Any
) -> Communities:
    """As `Graph.cluster`, with each of the `restarts` as a task of its own."""
    return _best_of_each(graph, client or get_client(), [keywords], restarts)[0]


def resolution_sweep(
    graph: Graph,
    resolutions: Iterable[float],
    client: Client | None = None,
    *,
    restarts: int = 1,
    **keywords: Any,
) -> list[Communities]:
    """`Graph.cluster` at each of the `resolutions`, side by side."""
    return _best_of_each(
        graph,
        client or get_client(),
        [keywords | {"resolution": one} for one in resolutions],
        restarts,
    )
