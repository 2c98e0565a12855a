"""A stored graph, with a method for each command that takes one."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from outcore import _native
from outcore._ids import Ids, listed_ids
from outcore._memberships import Memberships, as_lists, as_rows
from outcore._results import Communities, Ranks, communities_of
from outcore._scratch import Scratch
from outcore._session import Session, Settings, StrPath

if TYPE_CHECKING:
    from typing_extensions import Unpack

Layout = Literal["rows", "lines"]


class Graph:
    """A store on disk. `outcore.ingest` and `outcore.open` make one."""

    path: Path
    """The store's directory."""
    info: dict[str, Any]
    """Sizes, degrees, and how the input was read, as `outcore info` gives them."""

    def __init__(self, path: Path, info: dict[str, Any], ids: Ids, scratch: Scratch | None) -> None:
        self.path = path
        self.info = info
        self._ids = ids
        # A store in scratch space lasts as long as this refers to its folder.
        self._scratch = scratch

    def __repr__(self) -> str:
        return f"<outcore.Graph: {self.info['vertices']} vertices, {self.info['edges']} edges>"

    def pagerank(
        self,
        *,
        damping: float | None = 0.85,
        tolerance: float | None = 1e-6,
        from_: Any = None,
        schedule: str | None = "auto",
        top: int | None = None,
        **settings: Unpack[Settings],
    ) -> Ranks:
        """Ranks the vertices, with an L1 error of at most `tolerance`.

        `damping` is the chance of following an edge. `from_` is a vertex, or a list of
        them, that the walk jumps to. `top` keeps only the highest ranks, highest first.
        """
        with Session(settings) as session:
            table, summary = _native.pagerank(
                session,
                self.path,
                damping=damping,
                tolerance=tolerance,
                from_=listed_ids(from_),
                schedule=schedule,
                top=top,
            )
        return Ranks(table, self._ids, summary)

    def components(
        self,
        *,
        extract_largest: StrPath | None = None,
        force: bool = False,
        **settings: Unpack[Settings],
    ) -> Communities:
        """Finds the weakly connected components. `extract_largest` stores the largest there."""
        with Session(settings) as session:
            tables, summary = _native.components(
                session,
                self.path,
                extract_largest=extract_largest,
                force=force,
            )
        return communities_of(tables, self._ids, summary)

    def cluster(
        self,
        *,
        method: Literal["leiden", "rbr", "multilevel-rbr"] | None = None,
        k: int | None = None,
        resolution: float | None = 1.0,
        restarts: int | None = 1,
        deterministic: bool = False,
        objective: Literal["modularity", "cpm"] | None = "modularity",
        iterations: int | None = None,
        max_size: int | None = None,
        init: Memberships | None = None,
        layout: Layout | None = None,
        label_column: str | int | None = None,
        levels: bool = False,
        p: int | None = 5,
        sweeps: int | None = None,
        proximal: float | None = 0.0,
        rounding: Literal["direct", "kmeans", "weighted-kmeans"] | None = "direct",
        soft: bool = False,
        **settings: Unpack[Settings],
    ) -> Communities:
        """Finds disjoint communities: by Leiden, or at most `k` by RBR.

        A higher `resolution` gives smaller ones, and `init` is a warm start. `levels` and
        `soft` fill the result's attributes of those names. See `outcore cluster --help`.
        """
        with Session(settings) as session:
            tables, summary = _native.cluster(
                session,
                self.path,
                method=method,
                k=k,
                resolution=resolution,
                restarts=restarts,
                deterministic=deterministic,
                objective=objective,
                iterations=iterations,
                max_size=max_size,
                init=as_rows("init", init, label_column),
                layout=layout,
                label_column=label_column,
                levels=levels,
                p=p,
                sweeps=sweeps,
                proximal=proximal,
                rounding=rounding,
                soft=soft,
            )
        return communities_of(tables, self._ids, summary)

    def overlap(
        self,
        *,
        method: Literal["nise", "neo", "neo-sdp", "pnmf", "lnmf", "mdnmf", "hnmf"] | None = "nise",
        k: int | Literal["auto"] | None = None,
        seeding: Literal["hubs", "centers", "random", "egonet"] | None = "hubs",
        seeds: StrPath | Iterable[Any] | None = None,
        ordering: Literal["fiedler", "plain"] | None = "fiedler",
        no_inflation: bool = False,
        max_size: int | None = None,
        max_similarity: float | None = 1.0,
        overlap: float | None = None,
        outliers: float | None = 0.0,
        objective: Literal["normalized-cut", "ratio-association"] | None = "normalized-cut",
        iterations: int | None = 50,
        init: Memberships | None = None,
        layout: Layout | None = None,
        label_column: str | int | None = None,
        rounding: Literal["top", "counts"] | None = "top",
        start: Literal["clusters", "random"] | None = "clusters",
        p: int | None = 8,
        rate: float | None = None,
        regularization: float | None = None,
        epochs: int | None = 300,
        threshold: float | None = None,
        soft: bool = False,
        **settings: Unpack[Settings],
    ) -> Communities:
        """Finds about `k` overlapping communities, by NISE unless `method` says otherwise.

        `seeding` to `max_similarity` are for NISE, `overlap` to `rounding` for NEO-K-Means, and
        the rest for matrix factorisation. See `outcore overlap --help`.
        """
        with Session(settings) as session:
            tables, summary = _native.overlap(
                session,
                self.path,
                method=method,
                k=k,
                seeding=seeding,
                seeds=as_lists("seeds", seeds),
                ordering=ordering,
                no_inflation=no_inflation,
                max_size=max_size,
                max_similarity=max_similarity,
                overlap=overlap,
                outliers=outliers,
                objective=objective,
                iterations=iterations,
                init=as_rows("init", init, label_column),
                layout=layout,
                label_column=label_column,
                rounding=rounding,
                start=start,
                p=p,
                rate=rate,
                regularization=regularization,
                epochs=epochs,
                threshold=threshold,
                soft=soft,
            )
        return communities_of(tables, self._ids, summary)

    def local(
        self,
        from_: Any = None,
        *,
        queries: StrPath | Iterable[Any] | None = None,
        min_size: int | None = 1,
        max_size: int | None = None,
        reach: int | None = 1,
        ordering: Literal["fiedler", "plain"] | None = "fiedler",
        **settings: Unpack[Settings],
    ) -> Communities:
        """Finds the community around a vertex or a list of them, or one for each of `queries`."""
        with Session(settings) as session:
            tables, summary = _native.local(
                session,
                self.path,
                from_=listed_ids(from_),
                queries=as_lists("queries", queries),
                min_size=min_size,
                max_size=max_size,
                reach=reach,
                ordering=ordering,
            )
        return communities_of(tables, self._ids, summary)

    def cut(
        self,
        *,
        lambda_: float | None = 0.5,
        max_overlap: float | None = None,
        balance: float | None = None,
        k: int | None = 2,
        measure: Literal["degree", "unit"] | None = "degree",
        rounds: int | None = None,
        improve: Memberships | None = None,
        layout: Layout | None = None,
        label_column: str | int | None = None,
        **settings: Unpack[Settings],
    ) -> Communities:
        """Splits the graph where it is thinnest. Vertices may be on both sides, at `lambda_`.

        The summary has the `objective`, and a `lower_bound` on the best possible.
        """
        with Session(settings) as session:
            tables, summary = _native.cut(
                session,
                self.path,
                lambda_=lambda_,
                max_overlap=max_overlap,
                balance=balance,
                k=k,
                measure=measure,
                rounds=rounds,
                improve=as_rows("improve", improve, label_column),
                layout=layout,
                label_column=label_column,
            )
        return communities_of(tables, self._ids, summary)

    def score(
        self,
        result: Memberships,
        *,
        truth: Memberships | None = None,
        resolution: float | None = 1.0,
        layout: Layout | None = None,
        label_column: str | int | None = None,
        **settings: Unpack[Settings],
    ) -> dict[str, Any]:
        """Measures communities against the graph, and against the `truth`.

        Each may be a result, a file, a data frame, sets of vertices, or labels by vertex.
        """
        with Session(settings) as session:
            figures, _ = _native.score(
                session,
                self.path,
                as_rows("result", result, label_column),
                truth=as_rows("truth", truth, label_column),
                resolution=resolution,
                layout=layout,
                label_column=label_column,
            )
        return figures

    def report(
        self,
        result: Memberships,
        output: StrPath,
        *,
        title: str | None = None,
        layout: Layout | None = None,
        label_column: str | int | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        """Draws communities or ranks as one self-contained HTML page."""
        with Session(settings) as session:
            _native.report(
                session,
                self.path,
                as_rows("result", result, label_column),
                output,
                title=title or self.path.name,
                layout=layout,
                label_column=label_column,
            )

    def export(
        self,
        output: StrPath,
        *,
        output_format: str | None = None,
        result: Memberships | None = None,
        community: int | None = None,
        positions: StrPath | None = None,
        layout: Layout | None = None,
        label_column: str | int | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        """Writes the graph in the format that the name says. GraphML can hold a `result`."""
        with Session(settings) as session:
            _native.export(
                session,
                self.path,
                output,
                output_format=output_format,
                result=as_rows("result", result, label_column),
                community=community,
                positions=positions,
                layout=layout,
                label_column=label_column,
            )

    def verify(self, **settings: Unpack[Settings]) -> None:
        """Checks every byte and invariant of the store, and raises `StoreError` for damage."""
        with Session(settings) as session:
            _native.verify(session, self.path)
