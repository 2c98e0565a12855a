"""Between the user's own vertices and the ids in a store, which are numbers or text."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from outcore._arrays import objects
from outcore.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray


def id_of(vertex: object) -> str:
    """A whole float is its integer, as data frames turn one into the other."""
    return str(int(vertex) if isinstance(vertex, float) and vertex.is_integer() else vertex)


def listed_ids(vertices: object) -> list[str]:
    """The ids of one vertex or of several. A tuple is one, as in NetworkX's grids."""
    if vertices is None:
        return []
    if isinstance(vertices, Iterable) and not isinstance(vertices, str | tuple):
        return [id_of(vertex) for vertex in vertices]
    return [id_of(vertices)]


@dataclass
class Ids:
    """How ids go back to what the source had."""

    has_only_integers: bool = False
    """Then ids that the store holds as text are negative integers."""
    nodes: dict[str, Hashable] = field(default_factory=dict)
    """By id, the nodes of a graph that are not all plain numbers."""

    def remember(self, nodes: Iterable[Hashable]) -> None:
        for node in nodes:
            known = self.nodes.setdefault(id_of(node), node)
            if known != node:
                raise InputError(f"two vertices are written as {id_of(node)!r}; relabel one")

    def restore(self, ids: NDArray[Any]) -> NDArray[Any]:
        if self.nodes:
            return objects(self.nodes[str(one)] for one in ids.tolist())
        if self.has_only_integers and ids.dtype == object:
            return ids.astype("int64")
        return ids
