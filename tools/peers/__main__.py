"""Run outcore and its peers on the same files and threads, and print ratios to outcore."""

import argparse
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from contenders import TASKS, Bench, Measurement, PeerError

HEADER = (
    "| graph | task | tool | seconds | time ratio | peak MiB | memory ratio "
    "| modularity | modularity ratio |\n|---|---|---|--:|--:|--:|--:|--:|--:|"
)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python tools/peers", description=__doc__)
    add = parser.add_argument
    add("graphs", nargs="+", type=Path, help="plain edge lists of integer ids, without comments")
    add("--directed", action="store_true", help="the edges have a direction")
    add("--tasks", default=",".join(TASKS), help="default: %(default)s")
    add("--outcore", default="target/release/outcore", help="default: %(default)s")
    add("--memory", help="also run outcore under this budget")
    add("--best", action="store_true", help="also run multilevel-rbr and 10 igraph iterations")
    add("--gap", type=Path, help="the directory of GAP's converter, pr and cc")
    add("--gve", type=Path, help="the GVE-Leiden binary, built for --threads")
    add("--networkit", action="store_true", help="run NetworKit from this Python")
    add("--igraph", action="store_true", help="run igraph from this Python")
    add("--threads", type=int, default=2, help="default: %(default)s")
    add("--repeats", type=int, default=3, help="default: %(default)s")
    arguments = parser.parse_args()
    unknown = set(arguments.tasks.split(",")) - set(TASKS)
    if unknown:
        parser.error(f"no such task: {', '.join(sorted(unknown))}")
    if min(arguments.threads, arguments.repeats) < 1:
        parser.error("--threads and --repeats must be at least 1")
    if not shutil.which(arguments.outcore):
        parser.error(f"{arguments.outcore} is missing; run `cargo build --release`")
    return arguments


def median(runs: list[Measurement]) -> Measurement:
    qualities = [run.modularity for run in runs if run.modularity is not None]
    return Measurement(
        seconds=statistics.median(run.seconds for run in runs),
        peak_mib=statistics.median(run.peak_mib for run in runs),
        modularity=statistics.median(qualities) if qualities else None,
    )


def cells(found: Measurement, ours: Measurement) -> list[str]:
    """Each figure, followed by its ratio to outcore's."""
    time = [f"{found.seconds:.3f}", f"{found.seconds / ours.seconds:.2f}"]
    memory = [f"{found.peak_mib:.0f}", f"{found.peak_mib / ours.peak_mib:.2f}"]
    quality = ["", ""]
    if found.modularity is not None and ours.modularity:
        quality = [f"{found.modularity:.5f}", f"{found.modularity / ours.modularity:.3f}"]
    return [*time, *memory, *quality]


def compare(bench: Bench, task: str, repeats: int) -> None:
    contenders = bench.contenders(task)
    runs: dict[str, list[Measurement]] = {name: [] for name in contenders}
    # Taking turns lets a change in the machine's speed fall on all alike.
    for seed in range(repeats):
        for name, run in contenders.items():
            runs[name].append(run(seed))
    ours = median(runs["outcore"])
    for name, measured in runs.items():
        row = [bench.name, task, name, *cells(median(measured), ours)]
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    arguments = parse_arguments()
    print(HEADER)
    for graph in arguments.graphs:
        with tempfile.TemporaryDirectory(prefix="outcore-peers-") as scratch:
            bench = Bench(graph, Path(scratch), arguments)
            for task in arguments.tasks.split(","):
                compare(bench, task, arguments.repeats)


if __name__ == "__main__":
    try:
        main()
    except (OSError, PeerError) as error:
        sys.exit(f"error: {error}")
