"""Run one task in NetworKit or igraph, in a process of its own, and print [seconds, modularity]."""

import json
import random
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Job:
    library: str
    task: str
    edges: str
    directed: bool
    iterations: int
    seed: int
    output: str

    @property
    def reads_directed(self) -> bool:
        """Clustering and components ignore direction."""
        return self.directed and self.task in ("ingest", "pagerank")


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def run_networkit(job: Job) -> tuple[float, float | None]:
    import networkit as nk

    nk.setSeed(job.seed, True)
    with open(job.edges) as edges:
        separator = "\t" if "\t" in edges.readline() else " "
    reader = nk.graphio.EdgeListReader(separator, 0, directed=job.reads_directed)
    read_seconds, graph = timed(lambda: reader.read(job.edges))
    if job.task == "ingest":
        return read_seconds, None
    if job.task == "pagerank":
        ranking = nk.centrality.PageRank(graph, tol=1e-6)
        ranking.norm = nk.centrality.Norm.L1_NORM
        seconds, _ = timed(ranking.run)
        return seconds, None
    if job.task == "components":
        seconds, _ = timed(nk.components.ParallelConnectedComponents(graph).run)
        return seconds, None

    seconds, method = timed(nk.community.PLM(graph).run)
    found = method.getPartition()
    modularity = nk.community.Modularity().getQuality(found, graph)
    if job.task == "pipeline":
        writer = nk.graphio.PartitionWriter()
        write_seconds, _ = timed(lambda: writer.write(found, job.output))
        seconds += read_seconds + write_seconds
    return seconds, modularity


def run_igraph(job: Job) -> tuple[float, float | None]:
    import igraph

    def read() -> Any:
        graph = igraph.Graph.Read_Edgelist(job.edges, directed=job.reads_directed)
        return graph.simplify(loops=False)

    random.seed(job.seed)
    read_seconds, graph = timed(read)
    if job.task == "ingest":
        return read_seconds, None
    if job.task == "pagerank":
        seconds, _ = timed(graph.pagerank)
        return seconds, None
    if job.task == "components":
        seconds, _ = timed(graph.connected_components)
        return seconds, None

    seconds, found = timed(
        lambda: graph.community_leiden("modularity", n_iterations=job.iterations)
    )
    if job.task == "pipeline":
        lines = (f"{label}\n" for label in found.membership)
        write_seconds, _ = timed(lambda: Path(job.output).write_text("".join(lines)))
        seconds += read_seconds + write_seconds
    return seconds, graph.modularity(found.membership)


def main() -> None:
    job = Job(**json.loads(sys.argv[1]))
    run = run_networkit if job.library == "networkit" else run_igraph
    print(json.dumps(run(job)))


if __name__ == "__main__":
    main()
