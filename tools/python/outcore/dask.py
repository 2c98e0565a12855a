"""Jobs on a `dask.distributed` cluster, over a store that every worker can read at one path.

Tasks keep no state, so Dask makes up for a lost worker by running its tasks again. The settings
apply to each task: give `threads` and `memory` where a machine runs several at once.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from distributed import Client, Future, get_client

import outcore
from outcore import _native
from outcore._commands import Command, Scratch, Settings, resources, watcher
from outcore._graph import Graph
from outcore._memberships import listed
from outcore._results import Communities, Ranks
from outcore.errors import ArgumentError

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["cluster", "components", "overlap", "pagerank", "resolution_sweep"]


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


def _site(path: Path, settings: Settings) -> _native._Site:
    return path, resources(settings), watcher(settings | {"progress": False})


def _inflows(number: int, count: int, path: Path, settings: Settings, values: bytes) -> bytes:
    return _native.inflows(_site(path, settings), number, count, values)


def _roots(number: int, count: int, path: Path, settings: Settings) -> bytes:
    return _native.roots(_site(path, settings), number, count)


def _expand(number: int, count: int, path: Path, keywords: dict[str, Any]) -> Communities:
    settings, flags = _split(keywords | {"progress": False})
    command = Command("overlap", settings)
    summary = command.run([path], flags | {"share": (number, count)})
    return Communities(command.scratch, "result", outcore.open(path)._ids, summary)


def _cluster(path: Path, keywords: dict[str, Any]) -> Communities:
    return outcore.open(path).cluster(**keywords)


def _split(keywords: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    settings = {name: value for name, value in keywords.items() if name in Settings.__annotations__}
    return settings, {name: value for name, value in keywords.items() if name not in settings}


def _adopt(found: Communities, graph: Graph) -> Communities:
    """Gives a worker's result the vertices that the client's graph was made from."""
    for table in (found, found.soft, found.levels):
        if table is not None:
            table._ids = graph._ids
    return found


def pagerank(
    graph: Graph,
    client: Client | None = None,
    *,
    damping: float | None = None,
    tolerance: float | None = None,
    from_: Any = None,
    top: int | None = None,
    **settings: Unpack[Settings],
) -> Ranks:
    """As `Graph.pagerank`. In each sweep a worker gets a vector, and sums it over its shards."""
    team, scratch = client or get_client(), Scratch(settings)

    def gather(values: bytes) -> bytes:
        # A scattered vector would be lost with its worker. The scheduler can send this one again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            vector = team.submit(bytes, values, pure=False)
        shares = _submit_shares(team, _inflows, graph.path, settings, vector)
        return b"".join(share.result() for share in shares)

    with watcher(settings) as watching:
        site, walk = (
            (graph.path, resources(settings), watching),
            (damping, tolerance, listed(from_), top),
        )
        bound = _native.pagerank_by_inflows(site, walk, gather, scratch.path / "result")
    return Ranks(scratch, "result", graph._ids, {"error_bound": bound})


def components(
    graph: Graph, client: Client | None = None, **settings: Unpack[Settings]
) -> Communities:
    """As `Graph.components`. Each worker connects its shards, and sends one vector back."""
    shares, scratch = (
        _submit_shares(client or get_client(), _roots, graph.path, settings),
        Scratch(settings),
    )
    count = _native.join_roots(
        _site(graph.path, settings), (share.result() for share in shares), scratch.path / "result"
    )
    return Communities(scratch, "result", graph._ids, {"components": count})


def overlap(
    graph: Graph, client: Client | None = None, *, max_similarity: float = 1.0, **keywords: Any
) -> Communities:
    """As `Graph.overlap` with NISE. Every worker finds the seeds, and expands its share of them.

    `seeds` must be a file that the workers can read.
    """
    settings = _split(keywords)[0]
    shares = [
        share.result()
        for share in _submit_shares(client or get_client(), _expand, graph.path, keywords)
    ]
    files, scratch = [share._path for share in shares if len(share)], Scratch(settings)
    count = _native.join_covers(
        _site(graph.path, settings), files, max_similarity, scratch.path / "result"
    )
    summary = {
        name: shares[0].summary[name] for name in ("k", "seeds", "core_vertices", "core_edges")
    }
    return Communities(scratch, "result", graph._ids, summary | {"communities": count})


def _best_of_each(
    graph: Graph, client: Client, variants: Sequence[dict[str, Any]], restarts: int
) -> list[Communities]:
    if restarts < 1 or (restarts > 1 and any(one.get("objective") == "cpm" for one in variants)):
        raise ArgumentError("restarts must be at least 1, and are compared by modularity alone")
    runs = [
        [
            client.submit(
                _cluster,
                graph.path,
                one | {"progress": False, "seed": (one.get("seed") or 0) + restart},
                pure=False,
            )
            for restart in range(restarts)
        ]
        for one in variants
    ]
    return [
        _adopt(
            max((run.result() for run in same), key=lambda found: found.summary["modularity"]),
            graph,
        )
        for same in runs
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
