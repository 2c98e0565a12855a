"""The arrays that the native part takes and gives.

NumPy is imported where it is used, here and throughout the package: `python -m outcore` does not
need it, and the interpreter's memory counts against that program's budget.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from outcore._native import TextColumn

Column: TypeAlias = "NDArray[Any] | TextColumn"
"""Text, or a contiguous array of 64-bit integers or of floats."""

INT64_LIMIT = 2**63


def objects(values: Iterable[object]) -> NDArray[Any]:
    """A column of objects. Unlike `numpy.array`, it keeps a tuple in one cell."""
    import numpy as np

    return np.fromiter(values, dtype=object)


def contiguous(values: Any, dtype: str) -> NDArray[Any]:
    """The values as the native part borrows them. They are copied only if they must be."""
    import numpy as np

    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


def integers(values: NDArray[Any]) -> NDArray[Any]:
    """An array of any integer type, widened to 64 bits."""
    return contiguous(values, "uint64" if values.dtype.kind == "u" else "int64")


def are_int64(values: Iterable[object]) -> bool:
    import numpy as np

    return all(
        isinstance(one, int | np.integer) and -INT64_LIMIT <= one < INT64_LIMIT for one in values
    )
