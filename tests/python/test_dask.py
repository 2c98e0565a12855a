import os
import signal
from contextlib import contextmanager

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from distributed.scheduler import NoWorkerError

import outcore
import outcore.dask

MAX_WAIT_SECONDS = 120
# Without an address, the scheduler's HTTP server takes port 8787, even with no dashboard.
ON_FREE_LOOPBACK_PORTS = {
    "host": "127.0.0.1",
    "scheduler_port": 0,
    "dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}
# This long after a worker dies, a cluster closes its nanny for good if no worker of that name is
# connected. With the default of 15 s, that moment can fall in a later test's restart.
KEEP_NANNIES = {"distributed.deploy.lost-worker-timeout": "1h"}


class Crash(WorkerPlugin):
    """Kills the first worker that is in the middle of its `count`th task."""

    def __init__(self, flag, count):
        self.flag = flag
        self.count = count

    def transition(self, key, start, finish, **_):
        if finish != "executing":
            return
        self.count -= 1
        if self.count != 0:
            return
        try:
            self.flag.touch(exist_ok=False)
        except FileExistsError:
            return
        os.kill(os.getpid(), signal.SIGKILL)


@contextmanager
def time_limit():
    """Fails a wait that has no limit of its own, such as that for a task's result."""

    def fail(*_):
        pytest.fail(f"still waiting after {MAX_WAIT_SECONDS} s")

    previous = signal.signal(signal.SIGALRM, fail)
    signal.setitimer(signal.ITIMER_REAL, MAX_WAIT_SECONDS, MAX_WAIT_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextmanager
def local_cluster(workers):
    with time_limit():
        cluster = LocalCluster(
            n_workers=workers, threads_per_worker=1, silence_logs=50, **ON_FREE_LOOPBACK_PORTS
        )
    try:
        yield cluster
    finally:
        cluster.close(timeout=MAX_WAIT_SECONDS)


@pytest.fixture(scope="module")
def cluster():
    with dask.config.set(KEEP_NANNIES), local_cluster(workers=2) as local:
        yield local


@pytest.fixture(params=["steady", "killed"])
def client(cluster, request, tmp_path):
    with time_limit(), Client(cluster.scheduler_address) as client:
        client.wait_for_workers(2, timeout=MAX_WAIT_SECONDS)
        if request.param == "killed":
            fatal_task = 5 if "pagerank" in request.node.name else 1
            client.register_plugin(Crash(tmp_path / "killed", fatal_task), name="crash")
        yield client
        if request.param == "killed":
            client.unregister_worker_plugin("crash")
            assert (tmp_path / "killed").exists()


@pytest.fixture(scope="module")
def sparse():
    random = np.random.default_rng(0)
    return outcore.ingest(random.integers(0, 60000, (50000, 3)), directed=True)


@pytest.mark.parametrize("sources", [None, list(range(100))])
def test_pagerank(client, sparse, sources):
    sources = sources and sparse.components().vertices[sources]
    found = outcore.dask.pagerank(sparse, client, from_=sources, tolerance=1e-4, damping=0.6)
    exact = sparse.pagerank(from_=sources, tolerance=1e-11, damping=0.6)
    assert abs(found.values - exact.values).sum() <= found.summary["error_bound"] <= 1e-4


def test_components(client, sparse, text_of):
    assert text_of(outcore.dask.components(sparse, client)) == text_of(sparse.components())


def test_nise(client, planted, text_of):
    keywords = {"k": 90, "max_similarity": 0.8}
    found = outcore.dask.overlap(planted[0], client, **keywords)
    assert text_of(found) == text_of(planted[0].overlap(**keywords))


@pytest.mark.parametrize("k", [None, 9])
def test_restarts_and_sweeps(client, planted, text_of, k):
    keywords = {"k": k, "restarts": 3, "seed": 5, "threads": 1}
    found = [*outcore.dask.resolution_sweep(planted[0], [0.5, 3], client, **keywords)]
    found.append(outcore.dask.cluster(planted[0], client, **keywords))
    for result, resolution in zip(found, [0.5, 3, 1], strict=True):
        assert text_of(result) == text_of(planted[0].cluster(resolution=resolution, **keywords))


def test_the_wait_for_a_first_worker_has_the_schedulers_limit(sparse):
    with (
        dask.config.set({"distributed.scheduler.no-workers-timeout": "0.2s"}),
        local_cluster(workers=0) as empty,
        time_limit(),
        Client(empty) as client,
        pytest.raises(NoWorkerError),
    ):
        outcore.dask.components(sparse, client)
