"""`survive` and a feeder's faults give the same results with an executor as without."""

from concurrent.futures import ThreadPoolExecutor

import pandapower.networks
import pytest
from distributed import Client, LocalCluster

import holonic


class Counting:
    """An executor that also keeps each task's answer, of which None means that the caller had to do it."""

    def __init__(self, executor):
        self.executor, self.futures = executor, []

    def submit(self, *arguments):
        self.futures.append(self.executor.submit(*arguments))
        return self.futures[-1]

    def answered(self):
        return sum(future.result() is not None for future in self.futures)


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, **settings) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def dask(client):
    return Counting(client.get_executor())


def with_faults(network):
    document = network.to_dict()
    document["outage_family"] = [{"id": "n-1", "each": "block", "start_hours": 18}]
    return network.replace(document)


def assert_same_plan(network, executor, **options):
    plan = holonic.optimize(network, executor=executor, **options)
    assert holonic.verify(network, plan) == []
    assert plan.to_dict() == holonic.optimize(network, **options).to_dict()


def test_survival_with_ties_and_failing_units(dask):
    network = holonic.example("island-clinic", days=4)
    shared = holonic.survive(network, hours=240, storage_share=0.5, executor=dask)
    assert shared.to_dict() == holonic.survive(network, hours=240, storage_share=0.5).to_dict()
    # Two stretches of starts: as it is, with three sets of failures, for three holons alone, and without two ties.
    assert dask.answered() == 2 * (1 + 3 + 3 + 2)


def test_every_block_fault_of_a_feeder(dask):
    network = with_faults(holonic.import_feeder(pandapower.networks.case33bw(), switches="all"))
    assert_same_plan(network, dask, outage_hours=0)
    assert dask.answered() == 32


def test_faults_beside_microgrids_that_have_a_schedule(dask):
    assert_same_plan(with_faults(holonic.example("ieee123-microgrids")), dask)
    assert dask.answered() == len(dask.futures) >= 32


def test_faults_over_several_days(dask):
    assert_same_plan(with_faults(holonic.example("ieee123-microgrids", days=3)), dask, outage_hours=0)
    assert dask.answered() == len(dask.futures) >= 3


@pytest.mark.parametrize("name", ["island-clinic", "metered-campus", "flexible-feeder"])
def test_outages_without_a_feeder(name, dask):
    assert_same_plan(holonic.example(name), dask, outage_hours=1, gap=0.01)
    assert dask.answered() == len(dask.futures) > 0


def test_a_lost_task_is_an_error():
    class Broken(ThreadPoolExecutor):
        def submit(self, *_):
            return super().submit(int, "lost")

    with Broken() as executor, pytest.raises(holonic.SolverError, match="lost"):
        holonic.survive(holonic.example("island-clinic"), storage_share=1, executor=executor)
