"""Rank and cluster graphs larger than memory.

    graph = outcore.ingest("follows.csv.gz", "follows.store")
    graph.cluster().to_pandas()

Methods and their parameters have the command line's names and defaults, and `None` stands for
the default. All of them also take the keywords of `Settings`.
"""

from outcore import _native
from outcore._graph import Graph
from outcore._results import CoClusters, Communities, Ranks, Result
from outcore._session import Settings
from outcore._stores import generate, ingest, open
from outcore._tables import cocluster, compare, kmeans
from outcore.errors import (
    ArgumentError,
    BudgetError,
    InputError,
    OutcoreError,
    OutcoreWarning,
    StoreError,
)

__version__: str = _native.VERSION
__all__ = [
    "ArgumentError",
    "BudgetError",
    "CoClusters",
    "Communities",
    "Graph",
    "InputError",
    "OutcoreError",
    "OutcoreWarning",
    "Ranks",
    "Result",
    "Settings",
    "StoreError",
    "cluster",
    "cocluster",
    "compare",
    "components",
    "cut",
    "generate",
    "ingest",
    "kmeans",
    "local",
    "open",
    "overlap",
    "pagerank",
    "report",
    "score",
]

# `outcore.cluster(graph)` is `graph.cluster()`.
cluster = Graph.cluster
components = Graph.components
cut = Graph.cut
local = Graph.local
overlap = Graph.overlap
pagerank = Graph.pagerank
report = Graph.report
score = Graph.score
