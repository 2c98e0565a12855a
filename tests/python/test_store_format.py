"""A reader written from `formats/store.md` alone, against the golden stores."""

import json
import struct
from itertools import accumulate, pairwise

import pyarrow.parquet as pq
import pytest
import zstandard
from conftest import ROOT
from xxhash import xxh3_64_intdigest as checksum

GOLDEN = sorted(path.parent for path in ROOT.glob("formats/golden/*/manifest.json"))


class Store:
    def __init__(self, folder):
        text = (folder / "manifest.json").read_bytes()
        self.folder = folder
        self.manifest = json.loads(text)
        assert text[:32] == b'{"checksum": "%016x",' % checksum(text[32:])
        assert self.manifest["version"] == 1 and set(self.manifest["requires"]) <= {"gap-coding"}

    def file(self, name):
        data = (self.folder / f"g{self.manifest['generation']}.{name}").read_bytes()
        assert data[:8] == (b"OCSHARD\n" if name.endswith("shard") else b"OCCOLUM\n")
        listed = {"bytes": len(data), "digest": data[8:16][::-1].hex()}
        assert listed == self.manifest["files"][name]
        return data

    def column(self, name, layout):
        data = self.file(f"{name}.column")
        content = b""
        digest = 0
        for index, start in enumerate(range(16, len(data), 8200)):
            page = data[start : start + 8200]
            assert struct.pack("<Q", checksum(page[:-8], index)) == page[-8:]
            content += page[:-8]
            digest = checksum(page[-8:], digest)
        assert struct.pack("<Q", digest) == data[8:16]
        return [row if row[1:] else row[0] for row in struct.iter_unpack(f"<{layout}", content)]

    def ids(self):
        text = bytes(self.column("id-text", "B"))
        texts = [text[a:b].decode() for a, b in pairwise(self.column("id-offsets", "Q"))]
        return [str(number) for number in self.column("id-numbers", "Q")] + texts

    def arcs(self, side):
        for first, rows, arcs, shard, offset, size, coding, width, expected in self.column(
            f"{side}-blocks", "IIIIQIHHQ"
        ):
            block = self.file(f"{side}-{shard:05}.shard")[offset:][: size + -size % 8]
            assert checksum(block) == expected
            block = block[:size]
            if coding == 2:
                block = zstandard.ZstdDecompressor().decompressobj().decompress(block)
            pairs, rest = (gaps if coding else plain)(block, first, rows, arcs)
            weights = (
                struct.unpack_from(f"<{arcs}{'fd'[width // 8]}", rest) if width else [1] * arcs
            )
            yield from ((*pair, weight) for pair, weight in zip(pairs, weights, strict=True))


def plain(block, first, rows, arcs):
    words = struct.unpack_from(f"<{rows + 1 + arcs}I", block)
    ends = enumerate(pairwise(words[: rows + 1]), first)
    pairs = [(vertex, other) for vertex, (a, b) in ends for other in words[rows + 1 :][a:b]]
    return pairs, block[4 * (len(words) + len(words) % 2) :]


def gaps(block, first, rows, _):
    stream = iter(block)
    pairs = []
    start = first

    def number():
        byte = next(stream)
        return byte if byte < 128 else byte - 128 + (number() << 7)

    for vertex, degree in enumerate([number() for _ in range(rows)], first):
        if degree:
            zigzag = number()
            start = (start + (zigzag >> 1 ^ -(zigzag & 1))) % 2**32
            steps = [number() + 1 for _ in range(degree - 1)]
            pairs += [(vertex, other) for other in accumulate(steps, initial=start)]
    return pairs, bytes(stream)


@pytest.mark.parametrize("folder", GOLDEN, ids=lambda folder: folder.name)
def test_the_specification_is_enough_to_read_a_store(folder, outcore, tmp_path):
    store = Store(folder)
    ids = store.ids()
    arcs = list(store.arcs("out"))
    graph = store.manifest["graph"]
    outcore("export", folder, "-o", tmp_path / "edges.parquet")
    columns = [column.to_pylist() for column in pq.read_table(tmp_path / "edges.parquet")]
    exported = [(str(a), str(b), *(weight or [1])) for a, b, *weight in zip(*columns, strict=True)]
    assert exported == [(ids[a], ids[b], w) for a, b, w in arcs if graph["directed"] or a <= b]
    assert (len(ids), len(exported)) == (graph["vertices"], graph["edges"])
    assert sorted((b, a, w) for a, b, w in arcs) == list(
        store.arcs("in" if graph["directed"] else "out")
    )
    sources = [arc[0] for arc in arcs]
    assert store.column("out-degree", "I") == [sources.count(at) for at in range(len(ids))]
