"""Microgrids' unused capacity, and its price."""

import pandas as pd

from . import _native
from ._convert import check_type
from ._network import Network
from ._plan import Plan, optimize
from ._results import Results


class Capacity(Results):
    """What `capacity` finds."""

    @property
    def unused_mw(self) -> pd.DataFrame:
        """A row a period, and a column a microgrid."""
        return self.table("capacity", by_time=True).pivot(columns="holon", values="unused_mw")

    @property
    def bids(self) -> pd.DataFrame:
        """By time, each step of each microgrid's bid curve."""
        return self.table("bids", by_time=True)


def capacity(source: Plan | Network) -> Capacity:
    """Prices what each microgrid would have to spare if it were islanded. A network is optimized first."""
    check_type("capacity", source, Plan, Network)
    plan = source if isinstance(source, Plan) else optimize(source)
    return Capacity(plan.network, _native.capacity(plan.network._native, plan._native))
