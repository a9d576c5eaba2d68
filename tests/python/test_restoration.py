"""Every block fault of a real feeder, carried out step by step in pandapower."""

import copy

import pandapower
import pandapower.networks
import pytest

import holonic


def take(net, step, sources):
    if step["action"] == "disconnect":
        net.ext_grid.loc[net.ext_grid.bus.isin(sources[step["id"]]), "in_service"] = False
        return
    line = int(step["id"].removeprefix("line-"))
    switches = (net.switch.et == "l") & (net.switch.element == line)
    assert switches.any(), f"{step['id']} has no switch"
    net.switch.loc[switches, "closed"] = step["action"] == "close"


def test_every_oberrhein_plan_serves_the_same_load_in_pandapower_within_its_limits():
    normal = pandapower.networks.mv_oberrhein()
    imported = holonic.import_feeder(normal)
    document = imported.to_dict()
    document["horizon"] = {"periods": 1}
    document["outage_family"] = [{"id": "n-1", "each": "block"}]
    plan = holonic.optimize(imported.replace(document))
    assert holonic.verify(plan.network, plan) == []

    # A block of several buses is named after its first, and a station's is its transformer's.
    stations = [holon["id"] for holon in document["holon"] if holon["grid_limit_mw"] > 0]
    transformers = normal.trafo[["hv_bus", "lv_bus"]].to_numpy().tolist()
    sources = {
        name: next(buses for buses in transformers if int(name.removeprefix("block-")) in buses) for name in stations
    }
    load_mw = (normal.load.p_mw * normal.load.scaling).sum()
    assert len(plan["outages"]) == len(document["holon"]) > 100

    for outage in plan["outages"]:
        net = copy.deepcopy(normal)
        for step in outage["switching"]:
            take(net, step, sources)
        pandapower.runpp(net, numba=False)
        assert net.res_load.p_mw.sum() == pytest.approx(load_mw - outage["shed_mwh"], abs=1e-5), outage["id"]
        assert net.res_bus.vm_pu.min() >= 0.9 and net.res_bus.vm_pu.max() <= 1.1, outage["id"]
        assert net.res_line.loading_percent.max() <= 100.001, outage["id"]
        assert net.res_trafo.loading_percent.max() <= 100.001, outage["id"]
