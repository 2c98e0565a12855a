"""Results that version 0.1.0 pickled, which hold their rows as tab-separated text."""

from __future__ import annotations

import csv
import io
import re
from typing import Any

from outcore import _native
from outcore._arrays import Column

FLOAT_COLUMNS = ("rank", "weight")
UINT64_LIMIT = 2**64


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """A pickled result's attributes, as this version has them."""
    if "_table" in state:
        return state
    text = state["_scratch"].decode(errors="replace")
    rows = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
    table = {
        name: _column(name, cells, has_text_ids=state["_ids"].has_text)
        for name, *cells in zip(*rows, strict=True)
    }
    dropped = ("_scratch", "_name", "columns")
    return {name: value for name, value in state.items() if name not in dropped} | {"_table": table}


def _column(name: str, cells: list[str], *, has_text_ids: bool) -> Column:
    import numpy as np

    if name in FLOAT_COLUMNS:
        return np.array([float(cell) for cell in cells], np.float64)
    if name == "vertex" and (has_text_ids or not all(map(_is_plain_number, cells))):
        return _native.TextColumn(cells)
    return np.array([int(cell) for cell in cells], np.uint64)


def _is_plain_number(cell: str) -> bool:
    return re.fullmatch("0|[1-9][0-9]{0,19}", cell) is not None and int(cell) < UINT64_LIMIT
