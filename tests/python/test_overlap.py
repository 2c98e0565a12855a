import networkx as nx
import pytest
from conftest import DATA, graph_file, needs_data

import outcore as package


@pytest.fixture
def scored(outcore, tmp_path):
    """Runs `overlap` on a public graph, and returns its summary with the scores of its result."""

    def run(name, *flags, truth=None):
        summary, _ = outcore("overlap", graph_file(name), *flags, "-o", tmp_path / "cover")
        truth = ["--truth", truth] if truth else []
        return outcore("score", graph_file(name), tmp_path / "cover", *truth)[0] | summary

    return run


@needs_data
@pytest.mark.parametrize(("seeding", "minimum"), [("hubs", 0.89), ("centers", 0.885)])
def test_nise_reproduces_its_paper(scored, seeding, minimum):
    found = scored("hepph", "-k", 100, "--seeding", seeding)
    assert (found["core_vertices"], found["core_edges"]) == (9945, 116099)
    assert found["one_minus_conductance_auc"] >= minimum


@needs_data
def test_nise_finds_the_venues_of_dblp(scored):
    found = scored("dblp", "-k", 25000, truth=DATA / "graphs/dblp.cmty.txt.gz")
    assert (found["core_vertices"], found["core_edges"]) == (264341, 991125)
    assert found["f1_over_truth"] >= 0.29 and found["coverage"] >= 0.99


def test_a_frontier_that_outgrows_a_small_graph():
    graph = nx.karate_club_graph()
    (community,) = package.ingest(graph).local(from_=[32, 33])
    officers = {vertex for vertex, club in graph.nodes(data="club") if club == "Officer"}
    assert {32, 33} <= community and len(community ^ officers) <= 3
