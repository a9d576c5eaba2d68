"""The package, against the papers' figures, hand calculation and pandapower."""

import doctest
import os
import pickle
import re
import signal
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandapower
import pandapower.networks
import pandas as pd
import pytest

import holonic


def buyer(load: Any) -> dict[str, Any]:
    holon = {"id": "M", "kind": "microgrid", "grid_limit_mw": 5, "load_mw": load, "price_per_mwh": np.array([10, 20])}
    return {"horizon": {"periods": 2}, "islanding": {"hours": 0}, "holon": [holon]}


def test_the_published_pair_and_its_tables(pair: holonic.Plan) -> None:
    assert pair.status == "optimal" and pair.objective == pytest.approx(12119.014, rel=1e-6)
    assert pair.table("shed")["shed_mw"].sum() == pytest.approx(0.08)
    assert len(pair.table("ties")) == len(pair["outages"]) == 24
    assert all(isinstance(pair.table(name), pd.DataFrame) for name in pair.tables)
    assert "verified" in pair.summary()


def test_a_dict_may_hold_numpy_and_pandas() -> None:
    network = holonic.load(buyer(pd.Series([1, 2.5])))
    plan = holonic.optimize(network)
    assert (plan.cost, holonic.verify(network, plan)) == (60, [])


def test_a_series_with_times_is_aligned_and_saved(tmp_path: Path) -> None:
    load = pd.Series([9, 9, 1, 2, 3, 4], pd.date_range("2026-03-02 11:00", periods=6, freq="30min"))[::-1]
    network = holonic.load(holonic.load(buyer(load)).save(tmp_path), start="2026-03-02T12:00")
    plan = holonic.optimize(network)
    assert (plan.cost, holonic.verify(network, plan)) == (1.5 * 10 + 3.5 * 20, [])


def test_plans_are_saved_pickled_and_checked(pair: holonic.Plan, tmp_path: Path, networks: Path) -> None:
    pair.save(tmp_path / "plan.json")
    network = holonic.load(networks / "coupled-pair.toml")
    assert holonic.verify(network, holonic.load_plan(network, tmp_path / "plan.json")) == []
    assert pickle.loads(pickle.dumps(pair)).to_dict() == pair.to_dict()
    wrong = holonic.load_plan(network, {**pair.to_dict(), "cost": 1.0})
    assert {violation.rule for violation in holonic.verify(network, wrong)} == {"accounts"}


def test_exceptions_are_typed_and_carry_their_details(pair: holonic.Plan) -> None:
    with pytest.raises(holonic.InputError) as bad:
        holonic.load(buyer([1, -2]))
    assert "load_mw" in pickle.loads(pickle.dumps(bad.value)).problems[0].cause
    with pytest.raises(holonic.InfeasibleError) as short:
        holonic.optimize(holonic.load(buyer([1, 7])))
    assert [(own.period, round(own.amount, 6)) for own in short.value.shortfalls] == [(2, 2)]
    with pytest.raises(holonic.StoppedError):
        holonic.optimize(pair.network, time_limit=0)
    with pytest.raises(holonic.InputError, match=r"holon\[0\].load_mw\[1\] is nan"):
        holonic.load(buyer([1, np.nan]))
    with pytest.raises(holonic.InputError, match="did you mean"):
        pair.table("shedd")
    with pytest.raises(TypeError, match="gaps"):
        holonic.optimize(pair.network, gaps=1)  # type: ignore[call-arg]


def test_diagrams_show_in_a_notebook(pair: holonic.Plan, tmp_path: Path) -> None:
    diagram = holonic.render(pair.network, pair, "s4")
    assert "outage s4" in diagram._repr_svg_() and diagram.dot.startswith("digraph")
    assert pair._repr_svg_().startswith("<svg") and pair.network._repr_svg_().startswith("<svg")
    diagram.save(tmp_path / "s4.svg")
    assert (tmp_path / "s4.svg").read_text(encoding="utf-8") == diagram.svg


def test_compare_finds_figure_6_6c(networks: Path, pair: holonic.Plan) -> None:
    ranked = holonic.compare(networks / "reserve-five.toml", top=None, configurations={"mine": [["MG1", "PMG1"]]})
    assert len(ranked.configurations) == 35 and "mine" in set(ranked.table["configuration"])
    assert sorted(map(sorted, ranked.configurations[0]["super_holons"])) == [["MG1", "PMG1"], ["MG2", "PMG2", "PMG3"]]
    assert len(holonic.compare(pair, outage="s4").configurations) == 2


@pytest.mark.parametrize("name", ["case33bw", "create_cigre_network_mv", "simple_mv_open_ring_net"])
def test_a_pandapower_net_keeps_its_voltages(name: str) -> None:
    net = getattr(pandapower.networks, name)()
    pandapower.runpp(net, numba=False)
    network = pickle.loads(pickle.dumps(holonic.load(net)))
    plan = holonic.optimize(network, outage_hours=0)
    assert holonic.verify(network, plan) == [] and network.assumed
    assert plan["ac"]["schedule"]["vmin_pu"] == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-6)


def test_a_solve_frees_the_gil_and_stops_on_ctrl_c() -> None:
    # With no gap this never ends, so only a thread that runs meanwhile can stop it.
    def interrupt() -> None:
        time.sleep(1)
        os.kill(os.getpid(), signal.SIGINT)

    network, previous = holonic.example("district-20"), signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Thread(target=interrupt).start()
        holonic.optimize(network, gap=0)
    signal.signal(signal.SIGINT, previous)


def test_the_manual_s_examples_run(networks: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    assert doctest.testmod(holonic) == (0, 3)
    monkeypatch.chdir(tmp_path)
    for page in ["README.md", "docs/python.md"]:
        blocks = re.findall(r"```python\n(.*?)```", (networks.parent / page).read_text(encoding="utf-8"), re.S)
        assert blocks
        exec("".join(blocks), {})
