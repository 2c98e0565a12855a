"""How each tool is run, and where its own timer is found in what it prints."""

import argparse
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path

from libraries import Job

TASKS = ("ingest", "pagerank", "cluster", "components", "pipeline")
# GAP stops at an L1 change of 1e-6, which bounds the error by 1e-6 * 0.85 / 0.15.
GAP_ERROR_BOUND = "5.7e-6"
# Room for a Matrix Market file's line of sizes, which is known only after the entries.
SIZE_LINE_WIDTH = 64
KIB_PER_MIB = 1 << 10
BYTES_PER_MIB = 1 << 20


class PeerError(Exception):
    """A tool failed, or printed something unexpected."""


@dataclass
class Measurement:
    seconds: float
    peak_mib: float
    modularity: float | None = None


def figures(pattern: str, text: str) -> list[float]:
    """The numbers that the groups of `pattern` match."""
    found = re.search(pattern, text)
    if not found:
        raise PeerError(f"expected {pattern!r} in {text[-500:]!r}")
    return [float(group) for group in found.groups()]


class Bench:
    """One graph, in the form that each tool reads."""

    def __init__(self, graph: Path, scratch: Path, options: argparse.Namespace) -> None:
        self.name = graph.stem
        self.scratch = scratch
        self.options = options
        self.edges = scratch / "graph.el"
        self.edges.symlink_to(graph.resolve(strict=True))
        self.direction = ["--directed"] if options.directed else []

    def contenders(self, task: str) -> dict[str, Callable[[int], Measurement]]:
        """The tools that do `task`, each as a function of the seed."""
        options = self.options
        runs: dict[str, Callable[[int], Measurement]] = {"outcore": partial(self.outcore, task, [])}
        if options.memory:
            flags = ["--memory", options.memory]
            runs[f"outcore {' '.join(flags)}"] = partial(self.outcore, task, flags)
        if options.best and task == "cluster":
            flags = ["--method", "multilevel-rbr"]
            runs["outcore multilevel-rbr"] = partial(self.outcore, task, flags)
        if options.gap and task not in ("cluster", "pipeline"):
            runs["GAP"] = lambda _: self.gap(task)
        if options.gve and task == "cluster":
            runs["GVE-Leiden"] = lambda _: self.gve()
        if options.networkit:
            runs["NetworKit"] = partial(self.library, "networkit", task, iterations=0)
        if options.igraph:
            runs["igraph"] = partial(self.library, "igraph", task, iterations=2)
        if options.igraph and options.best and task == "cluster":
            runs["igraph, 10 iterations"] = partial(self.library, "igraph", task, iterations=10)
        return runs

    def run(self, *command: object) -> tuple[str, Measurement]:
        """Returns what a command printed, its wall time and its peak resident size."""
        environment = os.environ | {"OMP_NUM_THREADS": str(self.options.threads)}
        words = [str(word) for word in command]
        started = time.perf_counter()
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment) as process:
            text = process.stdout.read() if process.stdout else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise PeerError(f"{' '.join(words)} failed")
        return text, Measurement(time.perf_counter() - started, usage.ru_maxrss / KIB_PER_MIB)

    @cached_property
    def store(self) -> Path:
        store = self.scratch / "store"
        self.run(self.options.outcore, "ingest", self.edges, "-q", "-o", store, *self.direction)
        return store

    def outcore(self, task: str, flags: list[str], seed: int) -> Measurement:
        name = "cluster" if task == "pipeline" else task
        command: list[object] = [self.options.outcore, name, "-q", "--summary", "-", *flags]
        command += ["--threads", self.options.threads, "--seed", seed]
        if task == "ingest":
            target = self.scratch / "timed-store"
            _, found = self.run(*command, self.edges, "--force", "-o", target, *self.direction)
            return found
        if task == "pipeline":
            text, found = self.run(*command, self.edges, "-o", self.scratch / "result")
            found.modularity = json.loads(text)["modularity"]
            return found
        if task == "pagerank":
            command += ["--tolerance", GAP_ERROR_BOUND]
        text, _ = self.run(*command, self.store, "-o", os.devnull)
        summary = json.loads(text)
        peak_mib = summary["peak_memory_bytes"] / BYTES_PER_MIB
        return Measurement(summary["compute_seconds"], peak_mib, summary.get("modularity"))

    def gap(self, task: str) -> Measurement:
        programs = self.options.gap.resolve()
        binary = self.scratch / "graph.sg"
        if task == "ingest" or not binary.exists():
            symmetric = [] if self.options.directed else ["-s"]
            _, found = self.run(programs / "converter", *symmetric, "-f", self.edges, "-b", binary)
            if task == "ingest":
                return found
        if task == "pagerank":
            text, found = self.run(programs / "pr", "-f", binary, "-n1", "-t1e-6", "-i200")
            (found.seconds,) = figures(r"Trial Time:\s*(\S+)", text)
        else:
            text, found = self.run(programs / "cc", "-f", binary, "-n1")
            found.seconds = sum(figures(r"(?s)Read Time:\s*(\S+).*Trial Time:\s*(\S+)", text))
        return found

    @cached_property
    def matrix(self) -> Path:
        """The graph as Matrix Market, which GVE-Leiden reads."""
        path = self.scratch / "graph.mtx"
        max_id = 0
        entry_count = 0
        with self.edges.open() as edges, path.open("w") as matrix:
            matrix.write("%%MatrixMarket matrix coordinate pattern general\n")
            sizes_at = matrix.tell()
            matrix.write(" " * SIZE_LINE_WIDTH + "\n")
            for line in edges:
                source, target = (int(word) + 1 for word in line.split())
                max_id = max(max_id, source, target)
                entry_count += 1
                matrix.write(f"{source} {target}\n")
            matrix.seek(sizes_at)
            matrix.write(f"{max_id} {max_id} {entry_count}")
        return path

    def gve(self) -> Measurement:
        text, found = self.run(self.options.gve.resolve(), self.matrix, 0, 0)
        pattern = r"\{([\d.]+)ms,.* ([\d.]+) modularity.*leidenStaticOmp"
        milliseconds, modularity = figures(pattern, text)
        return Measurement(milliseconds / 1000, found.peak_mib, modularity)

    def library(self, name: str, task: str, seed: int, *, iterations: int) -> Measurement:
        job = Job(
            library=name,
            task=task,
            edges=str(self.edges),
            directed=self.options.directed,
            iterations=iterations,
            seed=seed,
            output=str(self.scratch / "result"),
        )
        worker = Path(__file__).with_name("libraries.py")
        text, found = self.run(sys.executable, worker, json.dumps(asdict(job)))
        found.seconds, found.modularity = json.loads(text)
        return found
