"""Defaults, the spelling of parameters, and what crosses between Python and the engine."""

import inspect
import pickle
import re
import signal
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from conftest import ROOT

import outcore
import outcore.dask
from outcore import _native

COMMANDS = ["ingest", "pagerank", "cluster", "overlap", "local", "cut", "score", "kmeans"]
COMMANDS += ["cocluster", "components", "report"]
POINTS = np.random.default_rng(0).random((30, 3))


@pytest.fixture(scope="module")
def club():
    return outcore.ingest(nx.karate_club_graph())


def shown_defaults(function):
    """The defaults that are numbers or choices."""
    parameters = inspect.signature(function).parameters.values()
    return {one.name: one.default for one in parameters if type(one.default) in (int, float, str)}


@pytest.mark.parametrize("name", COMMANDS)
def test_signatures_show_the_defaults_of_the_requests(name):
    assert shown_defaults(getattr(outcore, name)) == _native.defaults(name)


@pytest.mark.parametrize("name", ["pagerank", "cluster", "overlap"])
def test_dask_shows_the_same_defaults(name):
    shown = shown_defaults(getattr(outcore.dask, name))
    assert shown and shown.items() <= _native.defaults(name).items()


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("pagerank", {}),
        ("cluster", {}),
        ("cluster", {"k": 3}),
        ("cluster", {"method": "multilevel-rbr"}),
        ("overlap", {"seeds": [0, 33]}),
        ("overlap", {"method": "neo", "k": 1}),
        ("overlap", {"method": "mdnmf", "k": 2, "epochs": 2}),
        ("local", {"from_": 0}),
        ("cut", {"max_overlap": 0.1, "rounds": 1}),
        ("cut", {"improve": [range(17), range(17, 34)]}),
        ("kmeans", {"k": 2}),
        ("kmeans", {"init": [{0}, {1}]}),
    ],
)
def test_a_default_is_the_same_left_out_given_or_none(club, text_of, name, keywords):
    function = getattr(outcore, name)
    subject = POINTS if name == "kmeans" else club
    defaults = shown_defaults(function)
    texts = {
        text_of(function(subject, **(others | keywords), threads=1, quiet=True))
        for others in ({}, defaults, dict.fromkeys(defaults))
    }
    assert len(texts) == 1


@pytest.mark.parametrize(
    ("call", "spelling"),
    [
        (lambda club: club.cluster(k=2, max_size=5), 'max_size needs method="leiden" or "multi'),
        (lambda club: club.cluster(max_size=0), "for max_size"),
        (lambda club: club.cluster(max_size=2.5), "2.5 for max_size"),
        (lambda club: club.cluster(method="best"), 'for method: give one of "leiden"'),
        (lambda club: club.cluster(memory="100K"), r'run with memory="\d+M"'),
        (lambda club: club.cluster(memory="much"), "for memory"),
        (lambda club: club.cluster(init={99: 0}), "^init: it names no vertex"),
        (lambda club: club.pagerank(from_=99), "from_: no vertex"),
        (lambda club: club.local(0, min_size=9, max_size=3), "max_size must be .* min_size"),
        (lambda club: club.cut(lambda_=0.2, max_overlap=0.1), "used with lambda_"),
        (lambda club: club.overlap(method="neo", k=1, overlap=0.5), "or raise k"),
        (lambda club: club.components(extract_largest=club.path), "add force=True"),
        (lambda club: club.score(club.pagerank()), "^result: these are ranks"),
        (lambda _: outcore.ingest([(1, 2, "x")]), "unweighted=True"),
        (lambda _: outcore.ingest([(1, 2, 1_700_000_000)]), r"columns=\[1, 2, 3\]"),
        (lambda _: outcore.kmeans(POINTS, 99), "^k is 99"),
    ],
)
def test_errors_name_keywords(club, call, spelling):
    with pytest.raises(outcore.OutcoreError, match=spelling) as raised:
        call(club)
    assert not re.search(r"(^|\s)--?[a-z]|`", str(raised.value))


@pytest.mark.parametrize(
    ("edges", "columns"), [([(1, 2, -1)], None), ([("a", "")], None), ([(1, 2)], [1, 9])]
)
def test_bad_edges_are_a_bad_input_and_a_bad_argument(edges, columns):
    with pytest.raises(outcore.ArgumentError) as raised:
        outcore.ingest(edges, columns=columns)
    assert isinstance(raised.value, outcore.InputError)


def test_warnings_name_keywords(club, tmp_path):
    (tmp_path / "edges.csv").write_text("a,b\n1,2\n")
    with pytest.warns(outcore.OutcoreWarning, match="use header=False if"):
        outcore.ingest(tmp_path / "edges.csv")
    with pytest.warns(outcore.OutcoreWarning, match="raise epochs$"):
        club.overlap(method="pnmf", k=2, epochs=1)
    with pytest.warns(outcore.OutcoreWarning, match="use unweighted=True if") as caught:
        outcore.ingest(pd.DataFrame({"a": [1], "b": [2], "rating": [3]}))
    assert caught[0].filename == __file__


def test_arrays_go_in_and_out_without_a_file(club, tmp_path):
    found = club.cluster(init=np.arange(34) % 2, levels=True, tmp_dir=tmp_path)
    clusters = outcore.kmeans(POINTS, init=[{0}, {1}], quiet=True, tmp_dir=tmp_path)
    assert not list(tmp_path.iterdir())
    assert found.summary["init"] == "init" and clusters.summary["table"] == "table"
    assert found.labels.dtype == found.vertices.dtype == np.int64
    assert not found.labels.flags.owndata


@pytest.mark.parametrize("shape", [(7, 5), (6, 6)])
def test_a_sparse_matrix_equals_its_file(text_of, tmp_path, shape):
    dense = np.random.default_rng(0).integers(0, 3, shape)
    dense[-1] = 0
    scipy.io.mmwrite(tmp_path / "table.mtx", scipy.sparse.coo_array(dense))
    ours = outcore.cocluster(scipy.sparse.csr_array(dense), 2, threads=1)
    files = outcore.cocluster(tmp_path / "table.mtx", 2, threads=1, quiet=True)
    assert text_of(ours.rows) == text_of(files.rows)
    assert text_of(ours.columns) == text_of(files.columns)


def test_a_frame_with_ids_and_weights_equals_its_file(text_of, tmp_path):
    frame = pd.DataFrame(POINTS, columns=["x", "y", "mass"])
    frame["name"] = [f"row {at}" for at in range(len(frame))]
    frame.to_csv(tmp_path / "table.csv", index=False)
    keywords = {"k": 3, "id_column": "name", "weight_column": "mass", "threads": 1}
    ours = outcore.kmeans(frame, **keywords)
    files = outcore.kmeans(tmp_path / "table.csv", **keywords)
    assert text_of(ours) == text_of(files)
    assert np.array_equal(ours.centers, files.centers)


def test_a_result_that_the_first_release_pickled_still_loads(text_of):
    found = pickle.loads((ROOT / "tests/python/result-0.1.0.pickle").read_bytes())
    assert found.to_sets() == [{"007", "7", 'a\t"b"\n'}]
    assert found.soft.columns["weight"].tolist() == [1, 1, 1]
    assert text_of(found) == 'vertex\tcommunity\n7\t0\n007\t0\n"a\t""b""\n"\t0\n'


def test_an_iterator_is_drawn_on_the_callers_thread_and_can_be_interrupted(tmp_path):
    threads = []

    def endless():
        while True:
            threads.append(threading.current_thread())
            if len(threads) == 5:
                signal.raise_signal(signal.SIGINT)
            yield np.array([[1, 2]])

    # A shell starts its background jobs with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        outcore.ingest(endless(), tmp_path / "store")
    assert threads == [threading.current_thread()] * 5
    assert not list(tmp_path.iterdir())


def test_importing_the_program_does_not_import_numpy():
    script = "import sys, outcore.__main__; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
