"""Schedule microgrids to ride through outages, choose the tie-lines to close, and draw the result.

>>> import holonic
>>> plan = holonic.optimize(holonic.example("coupled-pair"))
>>> plan.status, round(plan.shed_mwh, 2)
('optimal', 0.08)
"""

from ._capacity import Capacity, capacity
from ._errors import (
    Error,
    FileError,
    InfeasibleError,
    InputError,
    NetworkWarning,
    Problem,
    Shortfall,
    SolverError,
    StoppedError,
)
from ._feeder import PowerFlow, export, powerflow
from ._native import __version__
from ._network import Diagram, Network, example, generate, import_feeder, load
from ._plan import Options, Plan, Violation, coordinate, load_plan, optimize, render, verify
from ._studies import Comparison, compare, sweep
from ._survival import Survival, survive
from ._watch import Progress

__all__ = [
    "Capacity",
    "Comparison",
    "Diagram",
    "Error",
    "FileError",
    "InfeasibleError",
    "InputError",
    "Network",
    "NetworkWarning",
    "Options",
    "Plan",
    "PowerFlow",
    "Problem",
    "Progress",
    "Shortfall",
    "SolverError",
    "StoppedError",
    "Survival",
    "Violation",
    "__version__",
    "capacity",
    "compare",
    "coordinate",
    "example",
    "export",
    "generate",
    "import_feeder",
    "load",
    "load_plan",
    "optimize",
    "powerflow",
    "render",
    "survive",
    "sweep",
    "verify",
]
