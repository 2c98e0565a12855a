import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from conftest import DATA, graph_file, needs_data, read_pairs, write_pairs

SCHEDULES = ["auto", "power-iter", "dd-basic", "dd-pp-rsd", "dd-pp-prs", "dd-pp-prt"]
SCHEDULES += ["dd-push", "dd-push-prs", "dd-push-prt"]


def converged(path):
    """Power iteration to rounding error, in the order of the ids."""
    ids, ends = np.unique(np.loadtxt(path, dtype=np.int64), return_inverse=True)
    sources, targets = ends.reshape(-1, 2).T
    size = len(ids)
    shares = 0.85 / np.bincount(sources)[sources]
    walk = scipy.sparse.csr_array((shares, (targets, sources)), shape=(size, size))
    ranks = np.full(size, 1 / size)
    for _ in range(200):
        ranks = walk @ ranks
        ranks += (1 - ranks.sum()) / size
    return ranks


@needs_data
@pytest.mark.parametrize("name", ["wiki-vote", "cnr-2000"])
@pytest.mark.parametrize("flags", [[], ["--compress"]], ids=["plain", "compressed"])
def test_every_schedule_is_within_its_bound(outcore, tmp_path, name, flags):
    exact = converged(graph_file(name))
    store = tmp_path / "store"
    outcore("ingest", graph_file(name), "--directed", "-o", store, *flags)
    for schedule in SCHEDULES:
        for threads in (1, 2, 16):
            line = ["pagerank", store, "--schedule", schedule, "--threads", threads]
            summary, ranks = outcore(*line)
            error = np.abs(np.array(list(ranks.values()), dtype=float) - exact).sum()
            assert error <= summary["error_bound"] <= 1e-6, (schedule, threads)


@needs_data
def test_a_compressed_web_graph_takes_under_five_bits_an_arc(outcore, tmp_path):
    store = tmp_path / "store"
    summary, _ = outcore("ingest", graph_file("cnr-2000"), "--directed", "--compress", "-o", store)
    for side in ("out", "in"):
        size = sum(shard.stat().st_size for shard in store.glob(f"*.{side}-*.shard"))
        assert 0 < 8 * size <= 5 * summary["edges"]


@needs_data
@pytest.mark.parametrize(("kind", "flag"), [("dir", "--directed"), ("undir", "--undirected")])
def test_graphalytics(outcore, tmp_path, kind, flag):
    lists = read_pairs(DATA / f"graphalytics/pr/{kind}-input")
    edges = write_pairs(tmp_path / "edges", [(row[0], end) for row in lists for end in row[1:]])
    expected = {v: float(rank) for v, rank in read_pairs(DATA / f"graphalytics/pr/{kind}-output")}
    _, ranks = outcore("pagerank", edges, flag)
    assert {v: float(rank) for v, rank in ranks.items()} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("directed", [False, True])
def test_weights_loops_and_sources_mean_what_they_do_in_networkx(outcore, tmp_path, directed):
    edges = [("a", "b", 2), ("b", "c", 0.5), ("c", "c", 3), ("c", "a", 1), ("b", "d", 1)]
    edges += [("e", "a", 0)]
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(edges)
    expected = nx.pagerank(graph, personalization={"a": 1, "e": 1}, tol=1e-13, max_iter=1000)
    flags = ["--from", "a", "--from", "e", "--directed" if directed else "--undirected"]
    _, ranks = outcore("pagerank", write_pairs(tmp_path / "edges", edges), *flags)
    assert sum(abs(float(ranks[v]) - rank) for v, rank in expected.items()) <= 1e-6
