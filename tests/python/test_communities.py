import random
import statistics
import subprocess
import sys

import networkx as nx
import pytest
from conftest import (
    BINARY,
    DATA,
    ROOT,
    graph_file,
    groups,
    needs_data,
    read_graph,
    read_pairs,
    write_pairs,
)
from scipy.optimize import linear_sum_assignment
from sklearn import metrics

# igraph 1.0's Leiden after 2 and after 10 iterations: the median of 3 seeds.
IGRAPH = {
    "hepph": (0.6614, 0.6637),
    "enron": (0.6245, 0.6300),
    "dblp": (0.8311, 0.8372),
    "4elt": (0.9330, 0.9352),
    "power": (0.9387, 0.9404),
}


@needs_data
@pytest.mark.parametrize(("name", "minimum"), [("enron", 0.602), ("dblp", 0.798)])
def test_rbr_reaches_the_published_modularity(outcore, name, minimum):
    summary, labels = outcore("cluster", graph_file(name), "--method", "rbr", "-k", 100, "-p", 5)
    modularity = nx.community.modularity(read_graph(name), groups(labels))
    assert modularity == pytest.approx(summary["modularity"]) and modularity >= minimum


@needs_data
def test_rbr_finds_the_two_camps_of_polblogs(outcore):
    _, labels = outcore("cluster", graph_file("polblogs"), "-k", 2, "--restarts", 10)
    truth = dict(read_pairs(DATA / "graphs/polblogs.truth.txt"))
    table = metrics.cluster.contingency_matrix([truth[v] for v in labels], list(labels.values()))
    assert min(table.trace(), table.sum() - table.trace()) <= 0.05 * len(labels)


@needs_data
@pytest.mark.parametrize("name", IGRAPH)
def test_the_multilevel_methods_match_igraph(outcore, tmp_path, name):
    metis = DATA / f"graphs/{name}.graph"
    if metis.exists():
        rows = enumerate(read_pairs(metis)[1:], start=1)
        edges = write_pairs(tmp_path / "edges", [(v, end) for v, row in rows for end in row])
    else:
        edges = graph_file(name)
    graph = nx.Graph(read_pairs(edges))
    after_two, after_ten = IGRAPH[name]
    for method, minimum in [("leiden", 0.995 * after_two), ("multilevel-rbr", after_ten)]:
        # One thread keeps this test's outcome the same on every machine.
        flags = ["--method", method, "--threads", 1, "--seed"]
        runs = [outcore("cluster", edges, *flags, seed) for seed in range(3)]
        assert statistics.median(summary["modularity"] for summary, _ in runs) >= minimum, method
        summary, labels = runs[0]
        assert nx.community.modularity(graph, groups(labels)) == pytest.approx(
            summary["modularity"]
        )


@needs_data
def test_components_match_networkx(outcore):
    _, labels = outcore("components", graph_file("enron"))
    expected = nx.connected_components(read_graph("enron"))
    assert set(map(frozenset, groups(labels))) == set(map(frozenset, expected))


@pytest.mark.parametrize("seed", range(12))
def test_scores_match_networkx_and_scikit_learn(outcore, tmp_path, seed):
    draw = random.Random(seed)
    edges = {tuple(sorted(draw.choices(range(300), k=2))) for _ in range(1500)}
    edges = [(a, b, draw.choice([0.1, 1, 7])) for a, b in edges]
    graph = nx.Graph()
    graph.add_weighted_edges_from(edges)
    truth = {v: draw.randrange(2 + 9 * seed) for v in graph}
    found = {v: truth[v] // 2 if draw.random() < 0.4 else draw.randrange(40) for v in graph}
    parts = groups(found)
    files = [write_pairs(tmp_path / "edges", edges)]
    files += [write_pairs(tmp_path / "found", parts if seed % 2 else found.items()), "--truth"]
    files += [write_pairs(tmp_path / "truth", [(v, f"group {c}") for v, c in truth.items()])]
    summary, _ = outcore("score", *files, "--resolution", 1.5)

    conductances = [nx.conductance(graph, part, weight="weight") for part in parts]
    cuts = [nx.cut_size(graph, part, set(graph) - part, "weight") for part in parts]
    volumes = [nx.volume(graph, part, "weight") for part in parts]
    pair = list(truth.values()), list(found.values())
    table = metrics.cluster.contingency_matrix(*pair)
    expected = {
        "modularity": nx.community.modularity(graph, parts, resolution=1.5),
        "coverage": 1,
        "edge_coverage": 1 - sum(cuts) / sum(volumes),
        "conductance_mean": statistics.mean(conductances),
        "conductance_min": min(conductances),
        "normalized_cut": sum(cut / volume for cut, volume in zip(cuts, volumes, strict=True)),
        "size_median": statistics.median(map(len, parts)),
        "disconnected_communities": sum(not nx.is_connected(graph.subgraph(p)) for p in parts),
        "nmi": metrics.normalized_mutual_info_score(*pair),
        "ari": metrics.adjusted_rand_score(*pair),
        "misplaced": 1 - table[linear_sum_assignment(table, maximize=True)].sum() / len(graph),
    }
    assert {name: summary[name] for name in expected} == pytest.approx(expected)


def test_the_peer_benchmark_prints_ratios(tmp_path):
    edges = write_pairs(tmp_path / "ring.txt", nx.ring_of_cliques(8, 5).edges)
    command = [sys.executable, ROOT / "tools/peers", edges, "--outcore", BINARY, "--igraph"]
    table = subprocess.check_output([*command, "--repeats", "1"], text=True).splitlines()
    assert len(table) == 12
    assert next(row for row in table if "cluster | igraph" in row).endswith("| 1.000 |")
