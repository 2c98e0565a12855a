import bz2
import csv
import lzma
import zipfile

import igraph
import networkx as nx
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
import scipy.io
from conftest import DATA, needs_data, read_pairs, write_pairs

EDGES = [("Zoë", "a, b", 0.5), ("a, b", "<c>", 2.0), ("<c>", "Zoë", 3.0), ("d", "d", 1.5)]


def reference(directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(EDGES)
    return graph


@needs_data
def test_other_tools_files_give_their_counts(outcore):
    rows = read_pairs(DATA / "formats/expected.tsv")[1:]
    flags = ["--undirected", "--unweighted", "--self-loops", "drop"]
    for name, *counts, _ in rows:
        summary, _ = outcore("components", DATA / "formats" / name, *flags)
        assert [str(summary[key]) for key in ("vertices", "edges", "components")] == counts, name
    assert len(rows) == 26


@pytest.mark.parametrize("directed", [False, True])
def test_other_tools_read_the_exports(outcore, tmp_path, directed):
    source = write_pairs(tmp_path / "edges", EDGES)
    expected = reference(directed)

    def export(name):
        flags = ["--positions", tmp_path / "positions", *["--directed"] * directed]
        outcore("export", source, "-o", tmp_path / name, *flags)
        return tmp_path / name

    def check(edges):
        graph = type(expected)()
        graph.add_weighted_edges_from(edges)
        assert nx.utils.graphs_equal(graph, expected)

    check(
        nx.read_edgelist(
            export("g.tsv"), "#", "\t", type(expected), data=[("weight", float)]
        ).edges(data="weight")
    )
    for table in pyarrow.csv.read_csv(export("g.csv")), pq.read_table(export("g.parquet")):
        check((row["source"], row["target"], row["weight"]) for row in table.to_pylist())
    graph = nx.read_graphml(export("g.graphml"))
    assert graph.is_directed() == directed
    check(graph.edges(data="weight"))
    assert igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml")).ecount() == len(EDGES)
    matrix = scipy.io.mmread(export("g.mtx"))
    with open(tmp_path / "positions") as rows:
        names = [row["vertex"] for row in csv.DictReader(rows, delimiter="\t")]
    check(
        (names[a], names[b], w) for a, b, w in zip(matrix.row, matrix.col, matrix.data, strict=True)
    )


def test_a_metis_export_is_an_adjacency_list(outcore, tmp_path):
    graph = nx.relabel_nodes(nx.gnm_random_graph(30, 120, seed=1), lambda vertex: vertex + 1)
    outcore("export", write_pairs(tmp_path / "edges", graph.edges), "-o", tmp_path / "g.graph")
    head, *rows = (tmp_path / "g.graph").read_text().splitlines()
    again = nx.parse_adjlist([f"{v} {row}" for v, row in enumerate(rows, start=1)], nodetype=int)
    assert head == "30 120" and nx.utils.graphs_equal(graph, again)


def test_a_result_goes_with_the_vertices(outcore, tmp_path):
    edges = write_pairs(tmp_path / "edges", EDGES)
    result = tmp_path / "parts.parquet"
    outcore("components", edges, "-o", result)
    outcore("export", edges, "--result", result, "-o", tmp_path / "g.graphml")
    labels = dict(nx.read_graphml(tmp_path / "g.graphml").nodes(data="community"))
    assert labels == {row["vertex"]: row["community"] for row in pq.read_table(result).to_pylist()}
    outcore("export", edges, "--result", result, "--community", 0, "-o", tmp_path / "g.graphml")
    assert set(nx.read_graphml(tmp_path / "g.graphml")) == {"Zoë", "a, b", "<c>"}


@pytest.mark.parametrize("directed", [False, True])
def test_what_other_tools_write_is_read(outcore, tmp_path, directed):
    graph = reference(directed)
    files = {"a.gml": nx.write_gml, "a.graphml": nx.write_graphml, "a.net": nx.write_pajek}
    for name, write in files.items():
        write(graph, tmp_path / name)
    text = (tmp_path / "a.net").read_bytes()
    (tmp_path / "a.bz2").write_bytes(bz2.compress(text))
    (tmp_path / "a.xz").write_bytes(lzma.compress(text))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.net", text)
    for name in [*files, "a.bz2", "a.xz", "a.zip"]:
        outcore("export", tmp_path / name, "-o", tmp_path / "out.graphml")
        again = nx.read_graphml(tmp_path / "out.graphml")
        assert again.adj == graph.adj, name


def test_a_folder_of_parquet_parts_with_a_null(outcore, tmp_path):
    folder = tmp_path / "edges"
    folder.mkdir()
    pq.write_table(pa.table({"dst": [2, 3], "src": [1, 2]}), folder / "part-0.parquet")
    pq.write_table(pa.table({"dst": [4, None], "src": [3, 9]}), folder / "part-1.parquet")
    summary, _ = outcore("info", folder, "--skip-bad-lines")
    assert (summary["edges"], summary["skipped_lines"]) == (3, 1)
