"""Each study gives in Python what its command does, with frames by time, a picture and progress."""

import json
import pickle

import pandapower
import pandapower.networks
import pandas as pd
import pytest

import holonic


def site(**horizon):
    """A load of 1 MW on 3 MWh of storage lasts three hours."""
    storage = {"id": "B", "capacity_mwh": 3, "max_mw": 1, "charge_efficiency": 1, "discharge_efficiency": 1}
    holon = {"id": "M", "kind": "microgrid", "grid_limit_mw": 5, "load_mw": 1, "storage": [storage]}
    horizon = {"periods": 4, **horizon}
    return holonic.load(
        {"horizon": horizon, "market": {"price_per_mwh": 10}, "islanding": {"hours": 0}, "holon": [holon]}
    )


@pytest.fixture(scope="module")
def feeder_plan():
    plan = holonic.optimize(holonic.example("ieee123-microgrids"))
    assert holonic.verify(plan.network, plan) == []
    return plan


def test_survival_by_hand():
    survival = holonic.survive(site(), hours=6, storage_share=1)
    assert list(survival.starts["hours"]) == [3] * 4 and set(survival.starts["limited_by"]) == {"stored_energy"}
    assert list(survival.curve["share"]) == [1, 1, 1, 0, 0, 0]
    assert list(survival.starts.index) == list(pd.to_timedelta(range(4), unit="h"))
    assert pickle.loads(pickle.dumps(survival)).to_dict() == survival.to_dict()
    with pytest.raises(holonic.InputError, match="starts, survival"):
        survival.table("ties")


def test_frames_keep_the_clock_s_zone_when_summer_time_begins():
    network = site(start="2026-03-29T00:00", timezone="Europe/Berlin")
    expected = pd.date_range("2026-03-29", periods=4, freq="h", tz="Europe/Berlin")
    plan = holonic.optimize(network)
    assert holonic.verify(network, plan) == []
    for frame in [
        holonic.survive(network, hours=6, plan=plan).starts,
        plan.dispatch(),
        holonic.capacity(plan).unused_mw,
    ]:
        assert list(frame.index) == list(expected) and list(frame.index.hour) == [0, 1, 3, 4]
    assert list(plan.dispatch()["M", "load", ""]) == [1] * 4


def test_an_outage_s_dispatch_balances(pair):
    powers = pair.dispatch("s4")
    assert list(powers.index) == [pd.Timedelta(hours=3)]
    by_kind = powers.iloc[0].groupby("kind").sum()
    supplied = sum(by_kind.get(kind, 0) for kind in ["generator", "storage", "renewable", "shed"])
    assert supplied == pytest.approx(sum(by_kind.get(kind, 0) for kind in ["load", "flexible_load", "spill", "dump"]))
    with pytest.raises(holonic.InputError, match="no outage"):
        pair.dispatch("s99")


def test_survive_capacity_and_coordinate_are_the_commands(command, tmp_path, pair):
    command("example", "island-clinic", "--out", ".")
    printed = command(
        "survive", "island-clinic.toml", "--hours", "48", "--storage-share", "0.5", "--json", "--out", "o"
    )
    survival = holonic.survive(holonic.example("island-clinic"), hours=48, storage_share=0.5)
    assert survival.to_dict() == json.loads(printed)
    survival.save_report(tmp_path / "mine.html")
    assert (tmp_path / "mine.html").read_bytes() == (tmp_path / "o/report.html").read_bytes()

    file = pair.network.save(tmp_path)
    pair.save(tmp_path / "plan.json")
    assert holonic.capacity(pair).to_dict() == json.loads(command("capacity", file, "--plan", "plan.json", "--json"))
    agreed = holonic.coordinate(pair.network, "bids", rounds=3)
    assert holonic.verify(pair.network, agreed) == []
    assert agreed.to_dict() == json.loads(command("coordinate", file, "--method", "bids", "--rounds", "3", "--json"))


def test_generate_is_the_command(command, tmp_path):
    file = holonic.generate(4, seed=9, step_minutes=30).save(tmp_path)
    assert file.read_text() == command("generate", "--holons", "4", "--seed", "9", "--step-minutes", "30")
    for wrong in [0, -1]:
        with pytest.raises(holonic.InputError):
            holonic.generate(wrong)


def test_a_power_flow_is_pandapower_s():
    net = pandapower.networks.case33bw()
    flow = holonic.powerflow(net, open="line-6", close="line-32")
    net.line.loc[[6, 32], "in_service"] = [False, True]
    pandapower.runpp(net, numba=False)
    assert list(flow.buses["vm_pu"]) == pytest.approx(list(net.res_bus.vm_pu), abs=1e-7)
    assert flow.loss_kw == pytest.approx(1000 * net.res_line.pl_mw.sum(), rel=1e-6)
    net.load["p_mw"] *= 100
    with pytest.raises(holonic.InfeasibleError, match="converge"):
        holonic.powerflow(net)


def test_an_unbalanced_flow_has_its_phases(command, networks):
    flow = holonic.powerflow(networks / "ieee123.dss")
    assert flow.to_dict() == json.loads(command("powerflow", networks / "ieee123.dss", "--json"))
    assert list(flow.nodes.loc["150"].index) == [1, 2, 3] and list(flow.nodes.loc["2"].index) == [2]


def test_an_export_solves_in_pandapower_as_the_plan_s_flow_does(feeder_plan, tmp_path):
    holonic.export(feeder_plan, tmp_path / "fault.json", outage="fault")
    net = pandapower.from_json(str(tmp_path / "fault.json"))
    pandapower.runpp(net, numba=False)
    assert holonic.powerflow(feeder_plan, outage="fault").vmin_pu == pytest.approx(net.res_bus.vm_pu.min(), abs=1e-5)
    with pytest.raises(holonic.InputError, match=r"\.dss"):
        holonic.export(feeder_plan, tmp_path / "fault.txt")


def test_results_show_in_a_notebook(feeder_plan):
    for result in [holonic.survive(site(), hours=6), holonic.capacity(feeder_plan), holonic.powerflow(feeder_plan)]:
        assert "<figure>" in result._repr_html_() and "NaN" not in result._repr_html_()


def test_progress_reaches_a_function_which_can_stop_the_solve():
    heard = []

    def listen(progress):
        heard.append(progress)
        if progress.bound is not None:
            raise LookupError

    # With no gap this would go on for minutes.
    with pytest.raises(LookupError):
        holonic.optimize(holonic.example("district-20"), gap=0, progress=listen)
    assert heard[-1].activity in str(heard[-1]) and "bound" in str(heard[-1])


def test_progress_is_one_line_that_is_cleared(capsys):
    network = holonic.example("district-20")
    plan = holonic.optimize(network, gap=0, time_limit=5, progress=True)
    assert holonic.verify(network, plan) == []
    shown = capsys.readouterr().err
    assert "bound" in shown and "\n" not in shown and shown.endswith(" \r")


def test_a_likely_mistake_is_a_warning():
    document = site().to_dict()
    document["holon"][0]["voll_per_mwh"] = 1
    with pytest.warns(holonic.NetworkWarning, match="voll_per_mwh"):
        plan = holonic.optimize(holonic.load(document))
    assert holonic.verify(plan.network, plan) == []


def test_an_export_replaces_only_an_earlier_one(feeder_plan, tmp_path):
    file = tmp_path / "plan.json"
    feeder_plan.save(file)
    with pytest.raises(holonic.InputError, match="force=True"):
        holonic.export(feeder_plan, file)
    assert holonic.load_plan(feeder_plan.network, file).to_dict() == feeder_plan.to_dict()
    holonic.export(feeder_plan, file, force=True)
    holonic.export(feeder_plan, file, outage="fault")
    assert "in outage fault" in file.read_text()


def test_a_wrong_argument_is_named(feeder_plan):
    with pytest.raises(TypeError, match="survive takes a Network here, and not a str"):
        holonic.survive("site.toml")
    with pytest.raises(TypeError, match="verify takes a Network here, and not a Plan"):
        holonic.verify(feeder_plan, feeder_plan.network)
    with pytest.raises(holonic.InputError, match="`hours` is wrong"):
        holonic.survive(site(), hours="24")
    with pytest.raises(holonic.InputError, match="period -1"):
        holonic.powerflow(feeder_plan, period=-1)
