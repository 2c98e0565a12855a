"""Score every overlapping method, and NetworKit's LFM, against a graph's true communities."""

import argparse
import json
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from contenders import BYTES_PER_MIB, KIB_PER_MIB, Measurement

METHODS = ("nise", "neo", "neo-sdp", "pnmf", "lnmf", "mdnmf", "hnmf", "cut", "lfm")
SCORES = ("f1_over_truth", "f1_over_found", "overlapping_nmi", "coverage")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("store", type=Path, help="an unweighted store with integer ids")
    add("truth", type=Path, help="its communities")
    add("-k", type=int, required=True, help="the number of communities to ask for")
    add("--methods", default=",".join(METHODS), help="default: %(default)s")
    add("--outcore", default="target/release/outcore", help="default: %(default)s")
    add("--threads", type=int, default=2, help="default: %(default)s")
    return parser.parse_args()


def outcore(options: argparse.Namespace, *words: object) -> Any:
    """Runs a command, and returns its summary."""
    command = [options.outcore, *words, "--threads", options.threads, "--quiet", "--summary", "-"]
    return json.loads(subprocess.check_output([str(word) for word in command]))


def run_lfm(options: argparse.Namespace, result: Path) -> Measurement:
    import networkit as nk

    nk.setNumberOfThreads(options.threads)
    edges = result.with_name("edges")
    outcore(options, "export", options.store, "-o", edges)
    reader = nk.graphio.EdgeListReader("\t", 0, commentPrefix="#", continuous=False)
    graph = reader.read(str(edges))
    started = time.perf_counter()
    cover = nk.community.LFM(graph, nk.scd.LFMLocal(graph)).run().getCover()
    seconds = time.perf_counter() - started
    peak_kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    with result.open("w") as rows:
        for name, vertex in reader.getNodeMap().items():
            rows.writelines(f"{name}\t{label}\n" for label in cover.subsetsOf(vertex))
    return Measurement(seconds, peak_kib / KIB_PER_MIB)


def run(options: argparse.Namespace, method: str, result: Path) -> Measurement:
    """Writes the method's communities to `result`. Only the time of computing counts."""
    if method == "lfm":
        return run_lfm(options, result)
    command = ["cut", "--rounds", "0"] if method == "cut" else ["overlap", "--method", method]
    summary = outcore(options, *command, options.store, "-k", options.k, "-o", result)
    return Measurement(summary["compute_seconds"], summary["peak_memory_bytes"] / BYTES_PER_MIB)


def main() -> None:
    options = parse_arguments()
    print("| graph | method | F1, truth | F1, found | NMI | coverage | seconds | MiB |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory(prefix="outcore-peers-") as scratch:
        result = Path(scratch, "result")
        for method in options.methods.split(","):
            cost = run(options, method, result)
            scores = outcore(
                options, "score", options.store, result, "--truth", options.truth, "-o", os.devnull
            )
            cells = [options.store.stem, method, *(f"{scores[name]:.3f}" for name in SCORES)]
            cells += [f"{cost.seconds:.1f}", f"{cost.peak_mib:.0f}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
