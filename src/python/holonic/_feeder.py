"""AC power flows, and a plan's state for other tools."""

import json
import operator
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from . import _native
from ._convert import StrPath, as_list, check_type, write_atomically
from ._errors import InfeasibleError, InputError
from ._network import Network, write_pandapower
from ._plan import Plan


class PowerFlow:
    """One solved power flow. `buses` and `branches` are frames by id, and `nodes` by bus and phase.

    `ignored` lists what the file has that would change the flow and is left out.
    """

    def __init__(self, text: str, summary: str, picture: str, ignored: list[str]) -> None:
        self._json = text
        self._summary = summary
        self._picture = picture
        self.ignored = ignored
        data = self.to_dict()
        self.load_mw: float = data["load_mw"]
        self.loss_kw: float = data["loss_kw"]
        self.vmin_pu: float | None = data["vmin_pu"]
        self.vmax_pu: float | None = data["vmax_pu"]
        self.dead_buses: list[str] = data["dead_buses"]
        self.buses = _by_id(data["buses"], "bus", ["vm_pu", "va_degree"])
        self.branches = _by_id(data["branches"], "branch", ["closed", "p_mw", "q_mvar", "loss_kw", "loading"])
        self.nodes = _nodes(data["buses"])

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints with --json."""
        data: dict[str, Any] = json.loads(self._json)
        return data

    def summary(self) -> str:
        """What the command line prints."""
        return self._summary

    def __repr__(self) -> str:
        return f"<PowerFlow of {len(self.buses)} buses: {self.load_mw:.3f} MW of load, {self.loss_kw:.3f} kW lost>"

    def _repr_html_(self) -> str:
        return self._picture


def _by_id(entries: Mapping[str, Mapping[str, Any]], kind: str, columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(list(entries.values()), index=pd.Index(list(entries), name=kind), columns=columns)


def _nodes(buses: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    rows = []
    for bus, entry in buses.items():
        for node, voltage in entry.get("nodes", {}).items():
            rows.append({"bus": bus, "node": int(node), **voltage})
    return pd.DataFrame(rows, columns=["bus", "node", "kv", "vm_pu", "va_degree"]).set_index(["bus", "node"])


def _checked(period: int | None) -> int | None:
    if period is not None and operator.index(period) < 1:
        raise InputError(f"period {period} is out of range\n  fix: count from 1")
    return period


def powerflow(
    source: StrPath | Mapping[str, Any] | Network | Plan,
    *,
    outage: str | None = None,
    period: int | None = None,
    open: str | Sequence[str] = (),
    close: str | Sequence[str] = (),
) -> PowerFlow:
    """Solves the AC power flow of a feeder file, a pandapower net, a network's feeder, or one period of a plan.

    A plan is grid-connected unless an `outage` is named. `period` counts from the horizon's first, which is 1.
    `open` and `close` switch branches, named by id or as "FROM-TO".
    """
    if not isinstance(source, Plan) and (outage is not None or period is not None):
        raise InputError("only a plan has an `outage` and a `period`\n  fix: give the plan from `optimize`")
    switched = as_list(open), as_list(close)
    if isinstance(source, Plan):
        moment = source.network._native, source._native, outage, _checked(period)
        solved = _native.powerflow(source.network.name, moment, *switched)
    elif isinstance(source, Network):
        solved = _native.powerflow(source.name, source._native, *switched)
    elif isinstance(source, (str, os.PathLike)):
        solved = _native.powerflow(os.fspath(source), Path(source), *switched)
    else:
        with tempfile.TemporaryDirectory() as folder:
            solved = _native.powerflow("pandapower", write_pandapower(source, folder), *switched)
    if solved is None:
        raise InfeasibleError("the power flow does not converge\n  fix: check the units of loads and impedances")
    return PowerFlow(*solved)


def export(
    plan: Plan, path: StrPath, *, outage: str | None = None, period: int | None = None, force: bool = False
) -> None:
    """Writes one period of a plan as an OpenDSS script (.dss) or a pandapower net (.json), to confirm it there.

    `outage` and `period` are as in `powerflow`. pandapower gets the balanced equivalent of an unbalanced feeder.
    A file that is no earlier export is replaced only with `force`.
    """
    check_type("export", plan, Plan)
    text = _native.export(plan.network._native, plan._native, Path(path), outage, _checked(period), force)
    write_atomically(path, text.encode())
