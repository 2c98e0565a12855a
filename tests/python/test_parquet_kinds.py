"""Parquet's types, lists, indexes, parts and partitions, as pyarrow and pandas write them."""

import csv
import datetime as dt
import subprocess
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import BINARY


def run(*words):
    return subprocess.run([BINARY, *map(str, words)], capture_output=True, text=True, timeout=60)


def arcs(*words):
    done = run("export", *words, "--directed", "--output-format", "csv")
    assert done.returncode == 0, done.stderr
    rows = csv.DictReader(done.stdout.splitlines())
    names = ("source", "target", "weight")
    return sorted(" ".join(row[name] for name in names if name in row) for row in rows)


def refusal(*words):
    done = run("export", *words)
    assert done.returncode == 1, done.stderr
    return done.stderr


def write(path, columns, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path, **options)
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.parquet"


def test_a_flipped_bit_fails_the_checksum(path):
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    write(path, {"source": [0x41414141], "target": [2]}, write_page_checksum=True, **plain)
    assert arcs(path) == [f"{0x41414141} 2"]
    path.write_bytes(path.read_bytes().replace(b"AAAA", b"AAAC", 1))
    assert "checksum" in refusal(path)


@pytest.mark.parametrize("target", [list(range(37)), [[1, 2]] * 37])
@pytest.mark.parametrize("claimed", [36, 38])
@pytest.mark.parametrize("places", [1, -1])
def test_rows_are_held_against_the_footer(path, target, claimed, places):
    data = write(path, {"source": range(37), "target": target}).read_bytes()
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    # Thrift writes a count as its type, and then as twice its value.
    changed = data[footer:].replace(bytes([0x16, 2 * 37]), bytes([0x16, 2 * claimed]), places)
    path.write_bytes(data[:footer] + changed)
    assert "footer counts" in refusal(path)


def test_brotli(path):
    assert arcs(write(path, {"a": [1], "b": [2]}, compression="brotli")) == ["1 2"]


MOMENT = dt.datetime(1969, 2, 28, 13, 5, 0, 250_000)


@pytest.mark.parametrize(
    ("value", "kind", "spelled"),
    [
        (Decimal("70.00"), pa.decimal128(10, 2), "70"),
        (Decimal("0.050"), pa.decimal128(10, 3), "0.05"),
        (Decimal("-3.00"), pa.decimal256(60, 2), "-3"),
        (Decimal(2**70), pa.decimal128(38, 4), str(2**70)),
        (np.float16(12), pa.float16(), "12"),
        (uuid.UUID(int=2**100 + 255).bytes, pa.uuid(), str(uuid.UUID(int=2**100 + 255))),
        (dt.date(2024, 2, 29), pa.date32(), "2024-02-29"),
        (dt.time(13, 5), pa.time32("ms"), "13:05:00"),
        (dt.time(13, 5, 0, 7), pa.time64("ns"), "13:05:00.000007"),
        (MOMENT, pa.timestamp("ns"), "1969-02-28T13:05:00.250"),
        (MOMENT, pa.timestamp("ms", "UTC"), "1969-02-28T13:05:00.250Z"),
    ],
)
def test_ids_have_their_usual_spelling(path, value, kind, spelled):
    write(path, {"source": ["x", "y"], "target": pa.array([value, None], kind)})
    assert arcs(path, "--skip-bad-lines") == [f"x {spelled}"]


def test_old_timestamps_reach_beyond_2262(path):
    columns = {"source": ["x"], "target": [dt.datetime(9999, 12, 31)]}
    write(path, columns, use_deprecated_int96_timestamps=True)
    assert arcs(path) == ["x 9999-12-31T00:00:00"]


@pytest.mark.parametrize("amount", [np.float16(1.5), Decimal("0.10"), Decimal("1600000000.00")])
def test_half_floats_and_decimals_are_weights(path, amount):
    write(path, {"a": [1], "b": [2], "amount": pa.array([amount])})
    assert float(arcs(path)[0].split()[2]) == float(amount)


def test_an_index_is_no_weight_but_can_be_chosen(path):
    frame = pd.DataFrame({"a": [1, 2], "b": [2, 3], "row": ["7", "9"]})
    frame.set_index("row").to_parquet(path)
    assert arcs(path) == ["1 2", "2 3"]
    assert 'index "row"' in run("export", path).stderr
    assert arcs(path, "--columns", "a,b,row") == ["1 2 7", "2 3 9"]
    for name in "__null_dask_index__", "__index_level_0__":
        write(path, {name: [7, 9], "a": [1, 2], "b": [2, 3]})
        assert arcs(path) == ["1 2", "2 3"]
        assert arcs(path, "--columns", f"{name},b") == ["7 2", "9 3"]


def test_an_index_holds_the_ends_only_if_nothing_else_can(path):
    frame = pd.DataFrame({"user": [1, 1, 1], "friend": [2, 2, 3], "n": [4, 4, 5]})
    frame.groupby(["user", "friend"]).sum().to_parquet(path)
    assert arcs(path) == ["1 2 8", "1 3 5"]
    frame.set_axis(["source", "target", "n"], axis=1).set_index("source").to_parquet(path)
    assert arcs(path) == ["1 2 8", "1 3 5"]
    frame.set_index("user").to_parquet(path)
    assert '"user" and "friend"' in refusal(path)
    assert arcs(path, "--columns", "user,friend,n") == ["1 2 8", "1 3 5"]


def test_lists_of_targets(path):
    columns = {"source": [1, 2, 8, 9], "target": [[2, 3], [3], [], None], "degree": [2, 1, 0, 0]}
    write(path, columns, row_group_size=3)
    assert arcs(path) == ["1 2", "1 3", "2 3"]
    assert arcs(path, "--columns", "target,source,degree") == ["2 1 2", "3 1 2", "3 2 1"]
    assert len(run("pagerank", path).stdout.splitlines()) == 1 + 5


@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_long_lists_cross_pages(path, version):
    lists = [list(range(vertex % 7 * 300)) for vertex in range(40)]
    write(path, {"v": range(40), "out": lists}, data_page_size=500, data_page_version=version)
    assert arcs(path) == sorted(f"{v} {to}" for v, out in enumerate(lists) for to in out)


def test_a_bad_list_is_skipped_whole(path):
    friends = [["b", "c"], ["c", None], ["a", "b"]]
    write(path, {"user": list("abc"), "friends": friends, "weights": [[2, 3], [1, 1], [1]]})
    assert "row 2: an id is null" in refusal(path)
    assert arcs(path, "--skip-bad-lines") == ["a b 2", "a c 3"]


def test_lists_and_structs_that_are_not_read_are_named(path):
    write(path, {"a": [1], "b": [2], "tags": [["x"]], "parts": [[{"p": 1, "q": 2}]]})
    notes = run("export", path).stderr
    assert '"tags"' in notes and '"parts"' in notes
    assert "nested" in refusal(path, "--columns", "a,parts")
    write(path, {"node": [1], "neighbors": [[2]], "degree": [1]})
    assert '"neighbors"' in refusal(path)
    write(path, {"source": [[1]], "target": [[2]]})
    assert "are lists" in refusal(path)
    write(path, {"src": [{"set": "s", "pk": 1}], "dst": [{"set": "s", "pk": 2}]})
    assert "struct" in refusal(path)
    assert arcs(path, "--columns", "src.pk,dst.pk") == ["1 2"]
    write(path, {"id": [1, 2, 3], "vector": [[0.5, 1.5]] * 3})
    assert '"vector"' in run("kmeans", path, "-k", 2).stderr


def test_parts_are_matched_by_name(tmp_path):
    write(tmp_path / "0.parquet", {"other": pa.array([], pa.int64())})
    first = write(tmp_path / "1.parquet", {"citing": [1], "cited": [2], "n": [5]})
    second = write(tmp_path / "2.parquet", {"n": [6], "cited": [4], "citing": [3]})
    run("ingest", first, second, "--directed", "-o", tmp_path / "_store")
    assert arcs(tmp_path) == arcs(tmp_path / "_store") == ["1 2 5", "3 4 6"]
    write(tmp_path / "3.parquet", {"cited": [4], "n": [6], "extra": [1]})
    assert "first part" in refusal(tmp_path)


def test_partitions_are_columns(tmp_path):
    folder = tmp_path / "target=outside"
    table = pa.table({"source": ["a/b=c", "7", None], "day": [1, 2, 3], "target": list("xyz")})
    pq.write_to_dataset(table, folder, partition_cols=["day", "source"])
    assert "null" in refusal(folder)
    assert arcs(folder, "--skip-bad-lines") == ["7 y", "a/b=c x"]
    chosen = ["--columns", "source,target,day", "--skip-bad-lines"]
    assert arcs(folder, *chosen) == ["7 y 2", "a/b=c x 1"]


def test_a_partition_is_not_guessed_to_be_the_weight(tmp_path):
    write(tmp_path / "bucket=3" / "part.parquet", {"a": [1], "b": [2]})
    assert arcs(tmp_path) == ["1 2"]
    assert 'partition "bucket"' in run("export", tmp_path).stderr
