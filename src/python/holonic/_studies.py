"""Comparisons of configurations, and sweeps."""

import json
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._convert import StrPath, check_type, frame, to_json
from ._errors import InputError
from ._network import Network
from ._plan import Options, Plan, options_json
from ._watch import Listener, Watch, watching


@dataclass(frozen=True, eq=False)
class Comparison:
    """Ranked configurations, best first, which show side by side in a notebook."""

    table: pd.DataFrame
    configurations: list[dict[str, Any]] = field(repr=False)
    named: list[dict[str, Any]] = field(repr=False)
    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


def compare(
    source: StrPath | Mapping[str, Any] | Plan,
    *,
    outage: str | None = None,
    top: int | None = 6,
    configurations: Mapping[str, Sequence[Sequence[str]]] | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Listener = None,
) -> Comparison:
    """Ranks the ways to match spinning reserve to deficits, in a snapshot or in a plan's `outage`.

    `top=None` ranks all. `configurations` also scores your own, each a list of super-holons.
    """
    snapshot = _snapshot_source(source, outage)
    named = [(name, [list(group) for group in groups]) for name, groups in (configurations or {}).items()]
    limits = to_json({"time_limit": time_limit, "threads": threads})
    with watching(progress) as watch:
        text, table, svg = _native.compare(snapshot, top, named, limits, watch)
    result = json.loads(text)
    return Comparison(frame(table), result["configurations"], result["named"], svg)


def _snapshot_source(
    source: StrPath | Mapping[str, Any] | Plan, outage: str | None
) -> str | Path | tuple[_native.Network, _native.Plan, str]:
    """A snapshot's text, its file, or a plan's outage."""
    if isinstance(source, Plan) and outage is not None:
        return source.network._native, source._native, outage
    if isinstance(source, Plan) or outage is not None:
        raise InputError("a plan needs an `outage`, and a snapshot has none\n  fix: give both or neither")
    if isinstance(source, Mapping):
        return to_json(dict(source))
    return Path(source)


def _solve(network: Network, options: str, case: str) -> str:
    return _native.sweep_run(network._native, [case], options, Watch())[0]


def _outcome(future: "Future[str]") -> str:
    """A worker that dies costs its own case, and no other."""
    try:
        return future.result()
    except Exception as error:
        return to_json({"status": "error", "message": f"{type(error).__name__}: {error}"})


def _as_floats(keys: Mapping[str, Iterable[float]] | None) -> dict[str, list[float]]:
    return {key: [float(value) for value in values] for key, values in (keys or {}).items()}


def sweep(
    network: Network,
    set: Mapping[str, Iterable[float]] | None = None,
    *,
    scale: Mapping[str, Iterable[float]] | None = None,
    errors: Mapping[str, float] | None = None,
    draws: int = 0,
    seed: int = 0,
    each_tie: bool = False,
    executor: Executor | None = None,
    progress: Listener = None,
    **options: Unpack[Options],
) -> pd.DataFrame:
    """Optimizes every combination of values, into one row a case.

    `set` and `scale` map keys such as "tie.limit_mw" to values and factors. `errors` maps "load", "renewable" or
    "price" to the largest relative error in each of `draws` seeded draws. `each_tie` leaves out each tie in turn.

    Each case is one task for `executor`, such as a Dask client's `get_executor()`. Without one, the cases share this
    machine's cores. The results are the same either way.
    """
    check_type("sweep", network, Network)
    recipe = {
        "set": _as_floats(set),
        "scale": _as_floats(scale),
        "errors": dict(errors or {}),
        "draws": draws,
        "seed": seed,
        "each_tie": each_tie,
    }
    cases = _native.sweep_cases(network._native, to_json(recipe), options_json(options))
    with watching(progress) as watch:
        if executor is None:
            outcomes = _native.sweep_run(network._native, cases, options_json(options), watch)
        else:
            solve = partial(_solve, network, options_json({**options, "threads": 1}))
            outcomes = watch.gather(executor, solve, cases, _outcome)
    return frame(_native.sweep_table(cases, outcomes))
