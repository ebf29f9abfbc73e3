"""Fit, plan and score channel-access policies on real spectrum traces.

Each function is the command of the same name. Its keywords are the command's flags with
underscores, and take numbers, or strings with units. `to_dict()` on its result is the `--json`.

    model = idlewave.fit(idle_times)
    result = idlewave.link("band.csv", packet="4 ms", policies=["lbt", MyPolicy()])
    env = gymnasium.make("idlewave/Link-v0", trace="band.csv", packet="4 ms")
"""

import importlib.util

from . import _native
from ._commands import compare, detect, fit, link, plan, read
from ._model import Fit, Model
from ._native import POLICIES, Event, Heard, IdlewaveWarning, Step, Terms, View
from ._policy import Agent, Policy
from ._results import Comparison, LinkResult, Plan
from ._trace import Detection, Trace

__all__ = [
    "POLICIES",
    "Agent",
    "Comparison",
    "Detection",
    "Event",
    "Fit",
    "Heard",
    "IdlewaveWarning",
    "LinkResult",
    "Model",
    "Plan",
    "Policy",
    "Step",
    "Terms",
    "Trace",
    "View",
    "compare",
    "detect",
    "fit",
    "link",
    "plan",
    "read",
]
__version__ = _native.VERSION

if importlib.util.find_spec("gymnasium"):
    import gymnasium

    if "idlewave/Link-v0" not in gymnasium.registry:
        gymnasium.register("idlewave/Link-v0", entry_point="idlewave.env:LinkEnv")
