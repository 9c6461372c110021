import os

import pytest


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """A real scheduler and two worker processes of one thread, on loopback.

    A worker that dies is started again. A task may lose one worker; at the second it fails.
    """
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        # Dask serves its health pages even without a dashboard, so they get a free port on loopback.
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "allowed_failures": 1},
        memory_limit=0,
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster, tmp_path_factory):
    """A client of both workers, whose working directory is not the test's. See `client.scheduler.address`."""
    with cluster.get_client() as client:
        client.wait_for_workers(2, timeout=60)
        client.run(os.chdir, tmp_path_factory.mktemp("elsewhere"))
        yield client
