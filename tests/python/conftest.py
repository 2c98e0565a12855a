"""The program and the Python package: against other libraries, a browser, and public data."""

import gzip
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

import outcore as package

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("OUTCORE_BINARY", ROOT / "target/checked/outcore"))
DATA = Path(os.environ.get("OUTCORE_DATA", ROOT.parent / "shared/data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="set OUTCORE_DATA to the public data")


@pytest.fixture
def outcore(tmp_path):
    """Runs a command, and returns its summary and the rows of its result as a dictionary."""

    def run(*words):
        result = tmp_path / "result"
        summary = tmp_path / "summary"
        words = [str(word) for word in words]
        output = [] if "-o" in words else ["-o", result]
        subprocess.run([BINARY, *words, *output, "--summary", summary, "-q"], check=True)
        has_rows = words[0] in ("pagerank", "cluster", "components")
        lines = result.read_text().splitlines()[1:] if has_rows and output else []
        return json.loads(summary.read_text()), dict(line.split("\t") for line in lines)

    return run


@pytest.fixture(scope="session")
def command():
    """Runs the program that the package installs, and returns what it prints."""

    def run(*words):
        line = [sys.executable, "-m", "outcore", *map(str, words), "--quiet"]
        return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout

    return run


@pytest.fixture(scope="session")
def planted(tmp_path_factory):
    """An overlapping LFR graph of several blocks, and the file of its communities."""
    folder = tmp_path_factory.mktemp("planted")
    package.generate("lfr", folder / "edges", truth=folder / "truth", vertices=5000, overlap=0.1)
    return package.ingest(folder / "edges", folder / "store"), folder / "truth"


@pytest.fixture
def text_of(tmp_path):
    def read(result):
        result.save(tmp_path / "saved")
        return (tmp_path / "saved").read_text()

    return read


def graph_file(name):
    return next(path for path in sorted(DATA.glob(f"graphs/{name}.txt*")))


def read_pairs(path):
    open_file = gzip.open if path.suffix == ".gz" else open
    with open_file(path, "rt") as lines:
        return [tuple(line.split()) for line in lines if not line.startswith("#")]


@cache
def read_graph(name):
    return nx.Graph(read_pairs(graph_file(name)))


def write_pairs(path, rows):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return path


def groups(labels):
    return list(nx.utils.groups(labels).values())
