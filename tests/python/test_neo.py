import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse
from conftest import DATA, graph_file, needs_data, read_pairs, write_pairs
from sklearn.cluster import KMeans


@needs_data
@pytest.mark.parametrize(
    ("name", "flags", "minimum"),
    [
        ("yeast", "-k 14 --overlap auto", 0.36),
        ("emotions", "-k 6 --standardize --overlap auto", 0.54),
        ("scene", "-k 6 --overlap 0.074", 0.60),
    ],
)
def test_labels_of_public_tables_are_recovered(outcore, tmp_path, name, flags, minimum):
    table = DATA / f"vectors/{name}.csv.gz"
    found = tmp_path / "found"
    outcore("kmeans", table, *flags.split(), "-o", found)
    scores, _ = outcore("score", table, found, "--truth", DATA / f"vectors/{name}.truth.txt")
    assert scores["f1_over_truth"] >= minimum


@needs_data
@pytest.mark.parametrize(
    ("name", "k", "alpha", "beta", "optimum"),
    [
        ("dolphins", 2, 0.2, 0, -1.96890),
        ("dolphins", 2, 0.2, 0.05, -1.96909),
        ("dolphins", 3, 0.3, 0, -2.91360),
        ("dolphins", 3, 0.3, 0.05, -2.92164),
        ("lesmis", 2, 0.2, 0, -1.93727),
        ("lesmis", 3, 0.3, 0.05, -2.85997),
    ],
)
def test_the_relaxation_reaches_the_convex_optimum(outcore, name, k, alpha, beta, optimum):
    flags = ["--method", "neo-sdp", "-k", k, "--overlap", alpha, "--outliers", beta]
    summary, _ = outcore("overlap", graph_file(name), *flags)
    assert summary["relaxed_objective"] == pytest.approx(optimum, abs=0.005)
    assert summary["constraint_violation"] <= 1e-3


@needs_data
def test_the_relaxation_improves_on_the_multilevel_start(outcore):
    summary, _ = outcore(
        "overlap", graph_file("hepph"), "--method", "neo-sdp", "-k", 100, "--overlap", 1
    )
    assert summary["rounded_objective"] >= summary["start_objective"]


@pytest.mark.parametrize("form", ["<f8", ">f4", "<i2", "by column", "parquet"])
def test_kmeans_agrees_with_scikit_learn(outcore, tmp_path, form):
    points = np.random.default_rng(1).integers(-9999, 9999, (3000, 60)).astype(float)
    table = tmp_path / "table"
    with open(table, "wb") as file:
        if form == "parquet":
            pq.write_table(pa.table({f"x{at}": column for at, column in enumerate(points.T)}), file)
        else:
            np.save(file, np.asfortranarray(points) if form == "by column" else points.astype(form))
    start = write_pairs(tmp_path / "start", [(row, row) for row in range(9)])
    summary, _ = outcore("kmeans", table, "--init", start, "-o", tmp_path / "found")
    expected = KMeans(9, init=points[:9], tol=0).fit(points)
    labels = {int(row): int(label) for row, label in read_pairs(tmp_path / "found")[1:]}
    assert labels == dict(enumerate(expected.labels_))
    assert summary["objective"] == pytest.approx(expected.inertia_)


@pytest.mark.parametrize("sparse", [False, True])
def test_planted_overlapping_blocks_are_recovered(outcore, tmp_path, sparse):
    random = np.random.default_rng(2)
    sides = [np.eye(4)[np.arange(size) % 4] for size in (600, 400)]
    for side in sides:
        shared = np.arange(len(side) // 5)
        side[shared, (shared + random.integers(1, 4, len(shared))) % 4] = 1
    blocks = sides[0] @ sides[1].T > 0
    if sparse:
        entries = random.random(blocks.shape) < np.where(blocks, 0.3, 0.01)
        table = tmp_path / "t.mtx"
        scipy.io.mmwrite(table, scipy.sparse.coo_array(entries.astype(int)))
    else:
        table = tmp_path / "t.csv"
        np.savetxt(table, blocks + random.normal(size=blocks.shape), delimiter=",")
    files = [tmp_path / "rows", tmp_path / "columns"]
    flags = ["-k", 4, "--overlap", 0.2, "--column-overlap", 0.2]
    outcore("cocluster", table, *flags, "-o", files[0], "--column-output", files[1])
    for found, side in zip(files, sides, strict=True):
        truth = write_pairs(tmp_path / "truth", np.argwhere(side) + [int(sparse), 0])
        assert outcore("score", found, "--truth", truth)[0]["f1_over_truth"] >= 0.9
