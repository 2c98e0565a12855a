"""One table gives one graph, or one refusal, whether it is a file or a data frame."""

import sqlite3
import warnings
from contextlib import closing
from dataclasses import dataclass, field

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import outcore

# What a column holds, by its part in the expected graph.
CELLS = {
    "source": [11, 12, 13, 11],
    "target": [12, 13, 14, 14],
    "weight": [2.5, 1.0, 3.0, 0.5],
    "count": [0, 1, 2, 3],
    "year": [2001, 2002, 2003, 2004],
    "time": [1_700_000_000, 1_700_000_001, 1_700_000_002, 1_700_000_003],
    "word": ["a", "b", "c", "d"],
    "directed": ["Directed"] * 4,
    "comma": ["2,5", "1", "3", "0,5"],
    "negative": [2.5, -1.0, 3.0, 0.5],
    "gap": [2.5, None, 3.0, 0.5],
    "missing": [12, None, 14, 14],
}


@dataclass
class Case:
    header: str
    parts: str
    """For each column, its key in `CELLS`."""
    keywords: dict = field(default_factory=dict)
    note: str | None = None
    refusal: str | None = None

    def table(self):
        names = self.header.split(",")
        return {name: CELLS[part] for name, part in zip(names, self.parts.split(), strict=True)}

    def edges(self):
        has_weight = {"weight", "comma"} & set(self.parts.split())
        parts = ["source", "target", "weight"] if has_weight else ["source", "target"]
        return sorted(zip(*(CELLS[part] for part in parts), strict=True))


ACCEPTED = [
    Case("source,target", "source target"),
    Case("target,source", "target source"),
    Case("a,b", "source target"),
    Case("source,target,year", "source target year", note='ignoring the column "year"'),
    Case("id,from_user,to_user", "count source target", note='ignoring the column "id"'),
    Case("Weight,DST,Src", "weight target source"),
    Case("to,from,w", "target source weight"),
    Case("node2,node1,value", "target source weight"),
    Case("ToNodeId,FromNodeId", "target source"),
    Case("destination,origin", "target source"),
    Case("user_dst,user_src", "target source"),
    Case("Unnamed: 0,a,b", "count source target"),
    Case("index,a,b,weight", "count source target weight"),
    Case("user,item,rating", "source target weight", note='took the column "rating"'),
    Case("src,dst,kind,amount", "source target word weight", note='took the column "amount"'),
    Case("src,dst,year,amount", "source target year weight", note='took the column "amount"'),
    Case("source,target,kind", "source target word", note='ignoring the column "kind"'),
    Case("source,target,seen", "source target time", note='ignoring the column "seen"'),
    Case("source,target,n,weight", "source target count weight", note='ignoring the column "n"'),
    Case("source,target,weight", "source target comma"),
    Case("Source,Target,Type,Weight", "source target directed weight", {"directed": None}),
    Case("a,b,c,d", "source target count year", {"unweighted": True}),
    Case("a,b,c,d", "weight count target source", {"columns": ["d", "c", "a"]}),
    Case("a,b,c,d", "weight count target source", {"columns": [4, 3, 1]}),
    Case("a,b,c", "target year source", {"columns": ["C", "A"]}),
]
REFUSED = [
    Case("a,b,c,d", "source target weight count", refusal='either of the columns "c" and "d"'),
    Case("source,weight", "source weight", refusal="a weight where an end of the edge should be"),
    Case("weight,a,b", "weight source target", refusal="a weight where an end"),
    Case("a,b", "source target", {"columns": ["a", "z"]}, refusal='columns names "z"'),
    Case("a,b", "source target", {"columns": [0, 1]}, refusal="columns counts from 1"),
    Case("a,b", "source target", {"columns": [1, 3]}, refusal="column 3 is read"),
    Case("source,target,weight", "source target word", refusal="not a number"),
    Case("source,target,weight", "source target negative", refusal="negative"),
    Case("source,target,weight", "source target gap", refusal="the weight is empty|found 2 fields"),
    Case("source,target", "source missing", refusal="an id is (null|empty)|found one field"),
]


def as_csv(table, folder):
    pd.DataFrame(table, dtype=object).to_csv(folder / "edges.csv", index=False)
    return folder / "edges.csv"


def as_parquet(table, folder):
    pq.write_table(pa.table(table), folder / "edges.parquet")
    return folder / "edges.parquet"


FORMS = {
    "csv": as_csv,
    "parquet": as_parquet,
    "pandas": lambda table, _: pd.DataFrame(table),
    "polars": lambda table, _: pl.DataFrame(table),
    "arrow": lambda table, _: pa.table(table),
}


def edges_of(graph, folder):
    graph.export(folder / "exported.parquet")
    columns = pq.read_table(folder / "exported.parquet").to_pydict()
    kept = [columns[name] for name in ("source", "target", "weight") if name in columns]
    return sorted(zip(*kept, strict=True))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", ACCEPTED, ids=lambda case: case.header)
def test_a_table_gives_the_same_graph_in_every_form(case, form, tmp_path):
    source = FORMS[form](case.table(), tmp_path)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", outcore.OutcoreWarning)
        graph = outcore.ingest(source, **{"directed": True, **case.keywords})
    assert graph.info["directed"]
    assert edges_of(graph, tmp_path) == case.edges()
    # Only text can leave a doubt whether its first row is a header.
    notes = [str(note.message) for note in caught if "for a header" not in str(note.message)]
    assert case.note in notes[0] if case.note else not notes


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case.refusal)
def test_a_table_is_refused_alike_in_every_form(case, form, tmp_path):
    source = FORMS[form](case.table(), tmp_path)
    with pytest.raises(outcore.InputError, match=case.refusal):
        outcore.ingest(source, quiet=True, **case.keywords)


@pytest.mark.parametrize("form", FORMS)
def test_bad_rows_are_skipped_alike_in_every_form(form, tmp_path):
    table = {"source": [1, None, 3, 4], "target": [2, 3, 4, 5], "weight": [1.5, 1, -1, 2]}
    with pytest.warns(outcore.OutcoreWarning, match="skipp"):
        graph = outcore.ingest(FORMS[form](table, tmp_path), skip_bad_lines=True)
    assert edges_of(graph, tmp_path) == [(1, 2, 1.5), (4, 5, 2)]


def test_a_name_that_looks_like_a_number_is_a_name(tmp_path):
    frame = pd.DataFrame({"2": [5], "1": [6]})
    by_name = outcore.ingest(frame, columns=["1", "2"], directed=True)
    by_number = outcore.ingest(frame, columns=[1, 2], directed=True)
    assert edges_of(by_name, tmp_path) == [(6, 5)]
    assert edges_of(by_number, tmp_path) == [(5, 6)]


def test_each_frame_of_a_stream_is_read_by_its_own_names(tmp_path):
    frames = [pd.DataFrame({"src": [1], "dst": [2]}), pd.DataFrame({"dst": [4], "src": [3]})]
    assert edges_of(outcore.ingest(frames, directed=True), tmp_path) == [(1, 2), (3, 4)]


@pytest.mark.parametrize("row_factory", [None, sqlite3.Row])
@pytest.mark.parametrize("is_wrapped", [False, True])
def test_a_sqlite_cursor_is_a_source(row_factory, is_wrapped, tmp_path):
    # The job itself has to ask for a second batch of so many.
    edges = [(at, at + 1, 0.5) for at in range(70_000)]
    has_names = row_factory or not is_wrapped
    columns = "weight, dst, src" if has_names else "src, dst, weight"
    with closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = row_factory
        database.execute("create table edges (src, dst, weight)")
        database.executemany("insert into edges values (?, ?, ?)", edges)
        cursor = database.execute(f"select {columns} from edges")
        graph = outcore.ingest((row for row in cursor) if is_wrapped else cursor, directed=True)
    assert edges_of(graph, tmp_path) == edges
