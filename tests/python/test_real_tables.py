"""Choosing the columns of tables and of communities."""

import numpy as np
import pandas as pd
import pytest

import outcore


def test_columns_choose_the_values_of_a_frame():
    frame = pd.DataFrame({"x": [1.0, 3.0], "site": ["N", "S"], "y": [2.0, 4.0]})
    for columns in (["x", "y"], "x, y", [1, 3]):
        assert outcore.kmeans(frame, 1, columns=columns).centers.tolist() == [[2.0, 3.0]]


def test_large_ids_in_an_array_survive():
    ids = [2**53 + 1, 2**53 + 3]
    found = outcore.kmeans(np.array([[ids[0], 1], [ids[1], 2]]), 1, id_column=1)
    assert found.to_pandas()["vertex"].tolist() == ids


def test_the_label_column_of_a_frame_and_of_its_file(tmp_path):
    frame = pd.DataFrame({"vertex": [1, 2, 3, 4], "site": 0, "tissue": ["a", "a", "b", None]})
    frame.to_csv(tmp_path / "cells.csv", index=False, na_rep="NA")
    for cells in (frame, tmp_path / "cells.csv"):
        figures = outcore.compare(cells, [{1, 2}, {3}], label_column="tissue")
        assert (figures["memberships"], figures["nmi"]) == (3, 1.0)
        with pytest.raises(outcore.InputError, match="organ"):
            outcore.compare(cells, [{1, 2}], label_column="organ")
