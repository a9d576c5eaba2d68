"""The flow by phase, and exported plans, against OpenDSS itself."""

import cmath
import json
import math

import opendssdirect
import pandapower
import pandapower.networks
import pytest
import tomllib
from scripts import random_script


def solved(path, *commands):
    dss = opendssdirect.NewContext()
    dss.Basic.AllowChangeDir(False)
    for line in (f'Redirect "{path}"', *commands, "Set tolerance=1e-8 maxiterations=200 maxcontroliter=100", "Solve"):
        dss.Text.Command(line)
    assert dss.Solution.Converged()
    return dss


def node_kv(dss):
    parts = dss.Circuit.AllBusVolts()
    return {name: complex(*parts[2 * at : 2 * at + 2]) / 1e3 for at, name in enumerate(dss.Circuit.AllNodeNames())}


def worst_error_pu(flow, dss):
    """Each phasor's error, as a share of its bus's highest voltage."""
    theirs = node_kv(dss)
    worst = 0.0
    for name, kv in theirs.items():
        bus, number = name.split(".")
        nodes = flow["buses"][bus]["nodes"]
        base_kv = max(node["kv"] for node in nodes.values())
        ours = cmath.rect(nodes[number]["kv"], math.radians(nodes[number]["va_degree"]))
        worst = max(worst, abs(ours - kv) / base_kv if base_kv else abs(kv))
    return worst


@pytest.mark.parametrize("seed", range(60))
def test_a_random_script_has_opendss_s_voltages(seed, command, tmp_path):
    (tmp_path / "feeder.dss").write_text(random_script(seed))
    flow = json.loads(command("powerflow", "feeder.dss", "--json"))
    dss = solved(tmp_path / "feeder.dss")
    assert worst_error_pu(flow, dss) < 2e-5


CONTROLLED = """Clear
New Circuit.c basekv=12.47 bus1=s mvasc3=200 mvasc1=210
New Line.head bus1=s bus2=a r1=0.3 x1=0.6 r0=0.6 x0=1.5 length=5 units=km
New Transformer.t buses=[a b] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.1
New Line.tail bus1=b bus2=c r1=0.3 x1=0.6 r0=0.6 x0=1.5 length=3 units=km
New Load.three bus1=c kv=12.47 kw=2000 pf=0.9 vminpu=0.7
New Load.one phases=1 bus1=c.2 kv=7.2 pf=0.9 xfkva=800 vminpu=0.7
New Capacitor.k bus1=c kv=12.47 kvar=900 numsteps=3 states=[0 0 0]
Set voltagebases=[12.47]
CalcVoltageBases
"""
REGULATOR = "New RegControl.r transformer=t winding=2 vreg=122 band=2 ptratio=60"
EXPORTING = "New Generator.g bus1=c kv=12.47 kw=5000 pf=1 vmaxpu=1.3\n"
CAPACITOR = "New CapControl.k capacitor=k element=line.tail"
SWITCH = "New SwtControl.s switchedobj=line.tail switchedterm=1"
MATRIX = "New Linecode.m units=km rmatrix=[.35|.16 .34|.16 .15 .34] xmatrix=[1|.5 1|.4 .4 1]\n"


@pytest.mark.parametrize(
    "commands",
    [
        REGULATOR,
        f"{REGULATOR} r=3 x=6 ctprim=200",
        f"{REGULATOR} ldc_z=5 ptphase=min",
        f"{REGULATOR} bus=c",
        f"{REGULATOR} r=9 x=18 ctprim=100 vlimit=125",
        f"{REGULATOR}\nSolve\nSet controlmode=off loadmult=0.2",
        f"{EXPORTING}{REGULATOR} reversible=yes revneutral=yes\nEdit Transformer.t taps=[1 1.05]",
        f"{EXPORTING}{REGULATOR} cogen=yes revvreg=116 revband=2",
        f"{CAPACITOR} type=kvar onsetting=700 offsetting=-300",
        f"{CAPACITOR} type=voltage terminal=2 ptratio=60 onsetting=113 offsetting=125",
        f"{CAPACITOR} type=current ctratio=1 onsetting=100 offsetting=20",
        f"{CAPACITOR} type=pf onsetting=0.95 offsetting=-0.99",
        "Edit Capacitor.k states=[1 1 1]\n"
        f"{CAPACITOR} type=kvar onsetting=5000 offsetting=-300 voltoverride=yes vmax=116",
        "New Generator.g bus1=c kv=12.47 kw=500 model=3 vpu=0.97 maxkvar=3000 minkvar=-3000",
        "New Generator.g bus1=c kv=12.47 kw=500 model=3 vpu=1.02 maxkvar=300 minkvar=-300",
        "New EnergyMeter.m element=line.head peakcurrent=[110 190 110]\nAllocateLoads",
        f"{SWITCH} state=open\nClose Line.tail 1",
        f"{SWITCH} state=open\nClose Line.tail 1\nSolve mode=snap",
        f"{SWITCH} normal=close\nOpen Line.tail 1\nSet mode=snap",
        f"{MATRIX}Edit Line.tail switch=y linecode=m length=0.5 units=km",
        f"{MATRIX}Edit Line.tail linecode=m",
        f"{MATRIX}Edit Line.tail r1=0.9 linecode=m",
        f"{MATRIX}Edit Line.tail r1=0.9\nSolve\nEdit Line.tail linecode=m",
        "New Line.first bus1=b bus2=c r1=2 x1=3\nNew Line.copy like=first bus1=b bus2=c",
        "New Line.first bus1=b bus2=c r1=2 x1=3\nSolve\nNew Line.copy like=first bus1=b bus2=c",
        "New Line.first bus1=b bus2=c r1=2 x1=3\nNew Line.copy like=first bus1=b bus2=c r1=1",
    ],
)
def test_controls_and_later_commands_end_where_opendss_s_do(commands, command, tmp_path):
    (tmp_path / "feeder.dss").write_text(f"{CONTROLLED}{commands}\n")
    flow = json.loads(command("powerflow", "feeder.dss", "--json"))
    assert worst_error_pu(flow, solved(tmp_path / "feeder.dss")) < 2e-4


def planned(command, tmp_path, network):
    plan = command("optimize", network, "--json")
    (tmp_path / "plan.json").write_text(plan)
    command("verify", network, "plan.json")
    return json.loads(plan)


def with_every_block_faulted(command, tmp_path, feeder, *flags):
    command("import", feeder, *flags, "-o", "imported.toml")
    document = tomllib.loads((tmp_path / "imported.toml").read_text())
    document["horizon"] = {"periods": 1}
    document["outage_family"] = [{"id": "n-1", "each": "block"}]
    return document


def exported(command, tmp_path, network, outage, name):
    command("export", network, "--plan", "plan.json", "--outage", outage["id"], "-o", name)
    return tmp_path / name


def assert_confirmed_in_opendss(dss, outage, load_mw):
    rated_kw = 0.0
    for load in dss.Loads:
        assert min(dss.CktElement.VoltagesMagAng()[: 2 * load.Phases() : 2]) > 0.4e3 * load.kV(), load.Name()
        rated_kw += load.kW()
    assert rated_kw / 1e3 == pytest.approx(load_mw - outage["shed_mwh"], abs=1e-6), outage["id"]
    live_pu = [pu for pu in dss.Circuit.AllBusMagPu() if pu > 0.3]
    check = outage["ac"]
    if rated_kw > 0:
        assert [min(live_pu), max(live_pu)] == pytest.approx([check["vmin_pu"], check["vmax_pu"]], abs=2e-4), outage[
            "id"
        ]
        assert max(dss.PDElements.AllPctNorm()) / 100 >= check["max_loading"] - 1e-3, outage["id"]
    assert check["feasible"], outage["id"]


@pytest.mark.parametrize("has_microgrid", [False, True])
def test_every_plan_for_the_ieee_123_bus_feeder_holds_in_opendss(has_microgrid, networks, command, tmp_path):
    document = with_every_block_faulted(command, tmp_path, networks / "ieee123.dss")
    if has_microgrid:
        holon = max(document["holon"], key=lambda holon: holon.get("load_mw", 0))
        holon["kind"] = "microgrid"
        holon["generator"] = [{"id": "G", "max_mw": 2.5, "cost_per_mwh": 200, "quick_start": True}]
    (tmp_path / "study.json").write_text(json.dumps(document))
    load_mw = sum(holon.get("load_mw", 0) for holon in document["holon"])
    for outage in planned(command, tmp_path, "study.json")["outages"]:
        dss = solved(exported(command, tmp_path, "study.json", outage, "state.dss"))
        assert_confirmed_in_opendss(dss, outage, load_mw)


@pytest.mark.parametrize("seed", range(15))
def test_an_exported_random_feeder_has_the_plan_s_flow_in_opendss(seed, command, tmp_path):
    (tmp_path / "feeder.dss").write_text(random_script(seed))
    document = with_every_block_faulted(command, tmp_path, "feeder.dss")
    (tmp_path / "study.json").write_text(
        json.dumps({**document, "outage_family": [], "islanding": {"hours": 0, "coupling": "path"}})
    )
    planned(command, tmp_path, "study.json")
    command("export", "study.json", "--plan", "plan.json", "-o", "state.dss")
    flow = json.loads(command("powerflow", "study.json", "--plan", "plan.json", "--json"))
    assert worst_error_pu(flow, solved(tmp_path / "state.dss")) < 2e-5


def test_a_balanced_feeder_s_plans_hold_in_both_tools(command, tmp_path):
    net = pandapower.networks.mv_oberrhein()
    pandapower.to_json(net, tmp_path / "feeder.json")
    document = with_every_block_faulted(command, tmp_path, "feeder.json")
    (tmp_path / "study.json").write_text(json.dumps(document))
    load_mw = sum(holon.get("load_mw", 0) for holon in document["holon"])
    outages = planned(command, tmp_path, "study.json")["outages"]
    for outage in sorted(outages, key=lambda outage: -len(outage["switching"]))[:60:12]:
        assert_confirmed_in_opendss(
            solved(exported(command, tmp_path, "study.json", outage, "state.dss")), outage, load_mw
        )

        net = pandapower.from_json(exported(command, tmp_path, "study.json", outage, "state.json"))
        pandapower.runpp(net, numba=False)
        check = outage["ac"]
        assert net.res_load.p_mw.sum() == pytest.approx(load_mw - outage["shed_mwh"], abs=1e-6)
        assert net.res_bus.vm_pu.min() == pytest.approx(check["vmin_pu"], abs=1e-5)
        loading = max(net.res_line.loading_percent.max(), net.res_trafo.loading_percent.max()) / 100
        assert loading <= check["max_loading"] + 1e-4
