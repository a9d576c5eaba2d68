"""Schedule microgrids to ride through outages, choose the tie-lines to close, and draw the result.

>>> import holonic
>>> plan = holonic.optimize(holonic.example("coupled-pair"))
>>> plan.status, round(plan.shed_mwh, 2)
('optimal', 0.08)
"""

from ._errors import (
    Error,
    FileError,
    InfeasibleError,
    InputError,
    Problem,
    Shortfall,
    SolverError,
    StoppedError,
)
from ._native import __version__
from ._network import Diagram, Network, example, import_feeder, load
from ._plan import Options, Plan, Violation, load_plan, optimize, render, verify
from ._studies import Comparison, compare, sweep

__all__ = [
    "Comparison",
    "Diagram",
    "Error",
    "FileError",
    "InfeasibleError",
    "InputError",
    "Network",
    "Options",
    "Plan",
    "Problem",
    "Shortfall",
    "SolverError",
    "StoppedError",
    "Violation",
    "__version__",
    "compare",
    "example",
    "import_feeder",
    "load",
    "load_plan",
    "optimize",
    "render",
    "sweep",
    "verify",
]
