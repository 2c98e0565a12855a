"""Folders as data sets, and stores among them."""

import tarfile

import pytest

import outcore


def test_a_store_with_a_result_in_it(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n3 4\n")
    graph = outcore.ingest(tmp_path / "edges.txt", tmp_path / "s")
    (tmp_path / "other.txt").write_text("8 9\n")
    outcore.ingest(tmp_path / "other.txt").export(tmp_path / "s" / "other.parquet")
    assert outcore.open(tmp_path / "s").info == graph.info
    with pytest.raises(outcore.InputError, match="is a store"):
        outcore.ingest(tmp_path / "s")


def test_a_tar_archive_of_parts(tmp_path):
    folder = tmp_path / "parts"
    folder.mkdir()
    (folder / "0.csv").write_text("src,dst\n1,2\n")
    (folder / "1.csv").write_text("dst,src\n3,2\n")
    with tarfile.open(tmp_path / "parts.tar.xz", "w:xz") as archive:
        archive.add(folder, "parts")
    assert outcore.ingest(tmp_path / "parts.tar.xz").info == outcore.ingest(folder).info
