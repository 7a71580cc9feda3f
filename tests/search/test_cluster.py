import asyncio
import os
import threading
from unittest import mock

import pytest
from distributed import LocalCluster

from mpmodels.core.errors import InputError
from mpmodels.core.limits import POLL_SECONDS, Limits
from mpmodels.search.cluster import TreeCluster, connection
from tests.search.knapsack import Knapsack


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, silence_logs=50) as cluster, connection(cluster.scheduler_address) as client:
        yield client


@pytest.mark.parametrize("seed", range(3))
def test_a_cluster_returns_the_designs_that_threads_do(client, seed):
    tree, ties = Knapsack(seed, items=8, objectives=1 + seed % 2, steps=20), seed == 0
    outcome = tree.solve(Limits(), ties, cluster=client)
    assert outcome.proven and outcome == tree.solve(Limits(workers=1), ties)
    assert set(outcome.designs) <= tree.enumerated()


def test_short_tasks_travel_together_and_give_the_same_designs(client):
    tree = Knapsack(3, items=11, objectives=2, steps=1)
    with mock.patch.object(TreeCluster, "_send", autospec=True, side_effect=TreeCluster._send) as send:
        outcome = tree.solve(Limits(), ties=True, cluster=client)
    assert max(len(call.args[1].tasks) for call in send.call_args_list) > 1
    assert outcome == tree.solve(Limits(workers=1), ties=True) and set(outcome.designs) == tree.enumerated()


def test_results_arrive_over_a_slow_network(client, monkeypatch):
    """Fetching each one takes longer than the search waits between two looks at its limits."""
    gather = client._gather

    async def slowly(*arguments, **keywords):
        await asyncio.sleep(3 * POLL_SECONDS)
        return await gather(*arguments, **keywords)

    monkeypatch.setattr(client, "_gather", slowly)
    assert Knapsack(1, items=6, steps=20).solve(Limits(), cluster=client).proven


def test_a_cluster_that_goes_away_is_an_error_and_no_proof():
    settings = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None}
    settings["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # The other cluster has the usual port.
    with LocalCluster(**settings, silence_logs=50) as cluster, connection(cluster.scheduler_address) as client:

        def close_once_busy():
            while len(cluster.scheduler.tasks) < 2:  # The tree, and its first task.
                threading.Event().wait(0.02)
            cluster.close()

        (closing := threading.Thread(target=close_once_busy, daemon=True)).start()
        with pytest.raises(InputError, match="the cluster failed"):
            Knapsack(1).solve(Limits(), cluster=client)
        closing.join()


def test_a_worker_that_dies_in_mid_proof_costs_no_design(client, tmp_path):
    class Deadly(Knapsack):
        def explore(self, subtrees, archive, limits):
            if len(archive) and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)
            return super().explore(subtrees, archive, limits)

    tree = Deadly(4, items=8, steps=20)
    outcome = tree.solve(Limits(), ties=True, cluster=client)
    assert (tmp_path / "died").exists()
    assert outcome.proven and set(outcome.designs) == tree.enumerated()


def test_what_a_task_raises_reaches_the_caller_with_its_traceback(client):
    class Faulty(Knapsack):
        def explore(self, subtrees, archive, limits):
            raise OSError("not the cluster's fault")

    with pytest.raises(OSError, match=r"(?s)not the cluster's fault.*in explore"):
        Faulty(1).solve(Limits(), cluster=client)


def test_a_limit_stops_a_search_whose_workers_do_not_answer(client):
    class Slow(Knapsack):
        def explore(self, subtrees, archive, limits):
            threading.Event().wait(1)
            return []

    limits = Limits(0.2)
    assert not Slow(1).solve(limits, cluster=client).proven
    assert limits.reason == "time-limit"


def test_an_empty_address_is_refused_rather_than_starting_a_cluster():
    with pytest.raises(InputError, match="expected an address"), connection(" "):
        pass
