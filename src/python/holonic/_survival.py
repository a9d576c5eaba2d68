"""How long a site lasts without the grid."""

from concurrent.futures import Executor

import pandas as pd

from . import _native
from ._convert import check_type, to_json
from ._errors import InputError
from ._network import Network
from ._plan import Plan
from ._results import Results
from ._watch import Listener, watching


class Survival(Results):
    """What `survive` finds. With ties, the tables "holons" and "ties" have what sharing adds."""

    @property
    def starts(self) -> pd.DataFrame:
        """By the time at which the grid is lost: the `hours` survived, and what they were `limited_by`."""
        return self.table("starts", by_time=True)

    @property
    def curve(self) -> pd.DataFrame:
        """By an outage's hours: the `share` of such outages that are ridden through."""
        return self.table("survival").set_index("hours")


def survive(
    network: Network,
    *,
    hours: float = 336,
    storage_share: float | None = None,
    plan: Plan | None = None,
    independent: bool = False,
    radial: bool | None = None,
    compare: bool = True,
    time_limit: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Listener = None,
) -> Survival:
    """For a loss of the grid in each period, finds for how many of `hours` every critical load can be served.

    Storage starts at `storage_share` of its capacity, or where `plan` has it, or else as `optimize` schedules it.
    `compare` also solves each holon alone and the network without each tie, which takes most of the time.
    With an `executor`, its workers share the starts, and the result is the same.
    """
    check_type("survive", network, Network)
    if storage_share is not None and plan is not None:
        raise InputError("storage cannot start both at a share and as in a plan\n  fix: give one of the two")
    asked = to_json({"hours": hours, "storage_share": storage_share, "compare": compare})
    options = to_json({"independent": independent, "radial": radial, "time_limit": time_limit, "threads": threads})
    native_plan = None if plan is None else plan._native
    with watching(progress) as watch:
        results = _native.survive(
            network._native, asked, native_plan, options, watch.sharing(executor, network, options)
        )
    return Survival(network, results)
