"""Parquet as pyarrow writes it, against the same rows as text."""

import datetime
import decimal
import subprocess

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import BINARY, write_pairs


def run(*words):
    return subprocess.run([BINARY, *map(str, words)], capture_output=True, text=True, timeout=60)


def exported(*words):
    done = run("export", *words)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("kind", ["int8", "int32", "uint32", "int64", "uint64", "double", "string"])
def test_row_groups_keep_their_order_on_any_number_of_threads(tmp_path, kind):
    random = np.random.default_rng(1)
    ends = random.integers(0, 100, (2, 30_000))
    if kind.startswith("int"):
        ends[:, 20_000::997] -= 100
    weights = random.integers(1, 1000, 30_000) / 8
    source, target = (pa.array(column).cast(kind) for column in ends)
    table = pa.table({"weight": weights, "target": target, "source": source})
    pq.write_table(table, tmp_path / "edges.parquet", row_group_size=4999)
    text = write_pairs(tmp_path / "edges.tsv", zip(*ends, weights, strict=True))
    expected = exported(text, "--duplicates", "first")
    for threads in 1, 5:
        flags = ["--duplicates", "first", "--threads", threads]
        assert exported(tmp_path / "edges.parquet", *flags) == expected


def test_a_bad_row_is_named_by_its_place_in_the_file(tmp_path):
    weights = [1.0] * 100
    weights[57] = -2.0
    weights[93] = None
    table = pa.table({"source": range(100), "target": range(1, 101), "weight": weights})
    pq.write_table(table, tmp_path / "edges.parquet", row_group_size=10)
    refused = run("info", tmp_path / "edges.parquet", "--threads", 4)
    assert refused.returncode == 1 and 'row 58: the weight "-2" is negative' in refused.stderr
    skipped = run("export", tmp_path / "edges.parquet", "--skip-bad-lines", "--threads", 4)
    assert skipped.stderr.index("row 58") < skipped.stderr.index("row 94")
    assert sum(not line.startswith("#") for line in skipped.stdout.splitlines()) == 98


def test_a_column_that_is_not_chosen_is_not_decoded(tmp_path):
    table = pa.table({"source": [1, 2], "target": [2, 3], "weight": [3, 4], "junk": ["a", "b"]})
    path = tmp_path / "edges.parquet"
    pq.write_table(table, path)
    expected = exported(path)
    chunk = pq.read_metadata(path).row_group(0).column(3)
    damaged = bytearray(path.read_bytes())
    start = chunk.dictionary_page_offset
    damaged[start : start + chunk.total_compressed_size] = b"\xff" * chunk.total_compressed_size
    path.write_bytes(damaged)
    assert exported(path) == expected
    assert "corrupt" in run("export", path, "--columns", "source,junk").stderr


def test_decimals_are_weights_and_times_are_not(tmp_path):
    price = [decimal.Decimal("1.25"), decimal.Decimal("300.50")]
    day = [datetime.date(2020, 1, 1)] * 2
    table = pa.table({"a": ["x", "y"], "b": ["y", "z"], "day": day, "price": price})
    pq.write_table(table, tmp_path / "edges.parquet")
    text = write_pairs(tmp_path / "edges.tsv", [("x", "y", 1.25), ("y", "z", 300.5)])
    assert exported(tmp_path / "edges.parquet") == exported(text)


def test_text_and_parquet_files_mix(tmp_path):
    pq.write_table(pa.table({"source": [2], "target": [3]}), tmp_path / "b.parquet")
    first = write_pairs(tmp_path / "a.tsv", [(1, 2)])
    last = write_pairs(tmp_path / "c.tsv", [(3, 4)])
    run("ingest", first, tmp_path / "b.parquet", last, "-o", tmp_path / "store")
    whole = write_pairs(tmp_path / "whole.tsv", [(1, 2), (2, 3), (3, 4)])
    assert exported(tmp_path / "store") == exported(whole)
