import networkx as nx
import pymetis
import pytest
from conftest import needs_data, read_graph, read_pairs

import outcore


@needs_data
@pytest.mark.parametrize("balance", [0, 0.3, 0.49])
@pytest.mark.parametrize("name", ["hepph", "enron"])
def test_no_worse_than_metis_and_the_sweep(name, balance):
    whole = read_graph(name)
    graph = nx.convert_node_labels_to_integers(
        whole.subgraph(max(nx.connected_components(whole), key=len))
    )
    degrees = [degree for _, degree in graph.degree]
    sides = pymetis.part_graph(2, [list(graph[vertex]) for vertex in graph], vweights=degrees)[1]
    metis = nx.conductance(graph, [vertex for vertex in graph if sides[vertex]])
    found = outcore.ingest(graph).cut(balance=balance, rounds=4)
    left, right = found
    cost = nx.cut_size(graph, left - right, right - left) + 0.5 * nx.volume(graph, left & right)
    smaller = min(nx.volume(graph, left), nx.volume(graph, right))
    assert found.summary["objective"] == pytest.approx(cost / smaller)
    assert smaller >= balance * sum(degrees)
    assert found.summary["objective"] <= min(metis, found.summary["sweep_objective"])


def test_the_overlap_of_a_block_model_is_recovered(tmp_path):
    outcore.generate("osbm", tmp_path / "edges", truth=tmp_path / "truth", vertices=10000)
    truth = {}
    for vertex, label in read_pairs(tmp_path / "truth")[1:]:
        truth.setdefault(label, set()).add(int(vertex))
    found = outcore.ingest(tmp_path / "edges").cut(lambda_=0.1)
    planted = set.intersection(*truth.values())
    shared = set.intersection(*found)
    assert 2 * len(planted & shared) / (len(planted) + len(shared)) >= 0.95
