"""Sweeps give the same table wherever their cases run."""

from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from typing import Any

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import holonic


def study(**where: Any) -> pd.DataFrame:
    # This network reads data files, which the workers cannot see. A limit of -1 fails.
    network = holonic.example("metered-campus")
    return holonic.sweep(network, {"tie.limit_mw": [-1, 0.2, 0.8]}, draws=2, errors={"load": 0.1}, **where)


@pytest.fixture(scope="module")
def serial() -> pd.DataFrame:
    table = study(threads=1)
    assert list(table["status"]) == ["error"] * 3 + ["optimal"] * 6
    return table


def test_a_tie_is_worth_what_the_paper_s_pair_loses_without_it() -> None:
    network = holonic.example("coupled-pair")
    table = holonic.sweep(network, {"independent": [0, 1]}, gap=1e-7)
    assert list(table["objective"]) == pytest.approx([12119.014, 471460.898], rel=1e-6)


def test_on_a_dask_cluster(serial: pd.DataFrame) -> None:
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(processes=True, **settings) as cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(study(executor=client.get_executor()), serial, check_exact=True)


def test_in_processes(serial: pd.DataFrame) -> None:
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as executor:
        pd.testing.assert_frame_equal(study(executor=executor), serial, check_exact=True)


def test_a_lost_worker_costs_only_its_case(serial: pd.DataFrame) -> None:
    class Flaky(ThreadPoolExecutor):
        submitted = 0

        def submit(self, work: Any, /, *arguments: Any, **keywords: Any) -> "Future[Any]":
            self.submitted += 1
            return super().submit(int, "lost") if self.submitted == 9 else super().submit(work, *arguments)

    with Flaky(2) as executor:
        table = study(executor=executor)
    assert table["status"][8] == "error" and "lost" in table["message"][8]
    assert list(table["objective"][3:8]) == list(serial["objective"][3:8])
