"""Plans: making, verifying and drawing them."""

import json
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypedDict

import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._convert import StrPath, check_type, frame, indexed_by_time, to_json, write_atomically
from ._errors import InputError, NetworkWarning
from ._network import Diagram, Network
from ._watch import Listener, watching


class StudyOptions(TypedDict, total=False):
    """The keywords of `coordinate`, named as the command line's flags are."""

    gap: float
    time_limit: float | None
    threads: int | None
    outage_hours: float | None
    foresight: bool | None
    radial: bool | None
    independent: bool
    topology: Mapping[str, Sequence[str]]


class Options(StudyOptions, total=False):
    """The keywords of `optimize` and `sweep`, named as the command line's flags are."""

    method: Literal["compact", "benders", "integrated"]
    look_ahead_hours: float | None
    baseline: bool


def options_json(options: Mapping[str, object], kind: type = Options) -> str:
    known = kind.__annotations__
    for name in options:
        if name not in known:
            raise TypeError(f"there is no option {name!r}; the options are {', '.join(known)}")
    return to_json(options)


@dataclass(frozen=True)
class Violation:
    """One rule that a plan breaks, and where. `period` counts from 1."""

    rule: str
    scenario: str | None
    outage: str | None
    holon: str | None
    device: str | None
    period: int | None
    size: float
    message: str


class Plan:
    """A schedule with each outage's ties, from `optimize`, `coordinate` or `load_plan`.

    `plan["outages"]` and the like give the keys of plan.json, and `table` its tidy tables.
    """

    def __init__(self, network: Network, native: _native.Plan) -> None:
        self.network = network
        self._native = native
        self._data = self.to_dict()
        self.status: Literal["optimal", "feasible"] = self._data["status"]
        self.objective: float = self._data["objective"]
        self.bound: float = self._data["bound"]
        self.gap: float = self._data["gap"]
        self.cost: float = self._data["cost"]
        self.shed_mwh: float = self._data["shed_mwh"]
        self.tables = native.table_names()

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def to_dict(self) -> dict[str, Any]:
        """A copy of plan.json's contents."""
        data: dict[str, Any] = json.loads(self._native.to_json())
        return data

    def table(self, name: str, *, by_time: bool = False) -> pd.DataFrame:
        """One of `tables`, such as "schedule", "outages" or "outage_dispatch". `by_time` indexes it by its times."""
        table = frame(self.network._native.table(self._native, name))
        return indexed_by_time(table, self.network._native.time_zone()) if by_time else table

    def dispatch(self, outage: str | None = None) -> pd.DataFrame:
        """The MW while grid-connected or in an outage: a row a period, and a column a holon, kind and device."""
        table = self.table("schedule" if outage is None else "outage_dispatch", by_time=True)
        if outage is not None:
            if outage not in (planned["id"] for planned in self["outages"]):
                raise InputError(f"there is no outage {outage!r}\n  fix: give an id from plan.table('outages')")
            table = table[table["outage"] == outage]
        powers = table.dropna(subset="mw").fillna({"device": ""})
        return powers.pivot(columns=["holon", "kind", "device"], values="mw").fillna(0.0)

    def summary(self) -> str:
        """What the command line prints."""
        return self.network._native.summary(self._native)

    def save(self, path: StrPath) -> None:
        """Writes plan.json."""
        write_atomically(path, self._native.to_json().encode())

    def save_report(self, path: StrPath) -> None:
        """Writes the HTML report."""
        write_atomically(path, self.network._native.report(self._native).encode())

    def __reduce__(self) -> tuple[Any, ...]:
        return load_plan, (self.network, self.to_dict())

    def __repr__(self) -> str:
        return f"<Plan for {self.network.name!r}: {self.status}, cost {self.cost:,.2f}, {self.shed_mwh:.3f} MWh shed>"

    def _repr_svg_(self) -> str:
        return render(self.network, self).svg


def load_plan(network: Network, source: StrPath | Mapping[str, Any]) -> Plan:
    """Reads a plan for a network from a file or a dict. It is not verified."""
    native = _native.Plan(to_json(dict(source))) if isinstance(source, Mapping) else _native.Plan.load(Path(source))
    return Plan(network, native)


def optimize(
    network: Network, *, executor: Executor | None = None, progress: Listener = None, **options: Unpack[Options]
) -> Plan:
    """Schedules a network for all of its outages, and chooses each outage's ties. The plan is verified.

    With an `executor`, its workers plan the outages, such as a feeder's faults, and the plan is the same.
    `progress` is a function that is given each `Progress`, or whether to show a line, as in a notebook.
    Other Python threads run meanwhile, and Ctrl-C stops it.
    """
    if not isinstance(network, Network):
        raise TypeError("optimize takes a Network; get one from holonic.load")
    chosen = options_json(options)
    for warning in network._native.warnings(chosen):
        warnings.warn(warning, NetworkWarning, stacklevel=2)
    with watching(progress) as watch:
        return Plan(network, network._native.optimize(chosen, watch.sharing(executor, network, chosen)))


def coordinate(
    network: Network,
    method: Literal["proximal", "subgradient", "bids"] = "proximal",
    *,
    rounds: int | None = None,
    step: float = 20.0,
    progress: Listener = None,
    **options: Unpack[StudyOptions],
) -> Plan:
    """Schedules each holon on its own, and agrees the tie flows by prices. The plan is verified.

    `plan["coordination"]` has what each holon gains. `step` is the price change for each MW under "subgradient".
    """
    check_type("coordinate", network, Network)
    negotiation = to_json({"method": method, "rounds": rounds, "step": step})
    chosen = options_json(options, StudyOptions)
    with watching(progress) as watch:
        return Plan(network, _native.coordinate(network._native, negotiation, chosen, watch))


def verify(network: Network, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks; none for a valid one."""
    check_type("verify", network, Network)
    check_type("verify", plan, Plan)
    violations = json.loads(network._native.verify(plan._native))
    return [Violation(**fields) for fields in violations]


def render(network: Network, plan: Plan | None = None, outage: str | None = None, *, buses: bool = True) -> Diagram:
    """Draws the network, or an outage of a plan: by default the one with the most loss.

    A feeder is drawn at bus level unless `buses` is False.
    """
    check_type("render", network, Network)
    native_plan = None if plan is None else plan._native
    svg, dot = network._native.render(native_plan, outage, buses)
    return Diagram(svg, dot)
