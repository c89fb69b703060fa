"""An exact solver for weighted constraint satisfaction problems.

problem = wcspsolve.read("queens.wcsp")
result = wcspsolve.solve(problem, timeout=10, on_solution=print)
problem.cost(result.values)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wcspsolve.errors import InputError, InternalError

if TYPE_CHECKING:
    from wcspsolve.engine.checkpoints.migration import migrate_checkpoint
    from wcspsolve.engine.inferring.infer import infer
    from wcspsolve.engine.inferring.result import Inference
    from wcspsolve.engine.pareto.front import ParetoResult
    from wcspsolve.engine.pareto.search import pareto
    from wcspsolve.engine.queries import Solver
    from wcspsolve.engine.result import Result, Status
    from wcspsolve.engine.solve import solve
    from wcspsolve.functions.calls import add_global
    from wcspsolve.functions.modelling.expressions import Expression, all_of, any_of, element, maximum, minimum
    from wcspsolve.functions.problem import Problem
    from wcspsolve.jit.loader import warmup
    from wcspsolve.options import Options
    from wcspsolve.readers import read, read_objectives
    from wcspsolve.writers import write

__version__ = "0.1.0"
__all__ = [
    "Expression",
    "Inference",
    "InputError",
    "InternalError",
    "Options",
    "ParetoResult",
    "Problem",
    "Result",
    "Solver",
    "Status",
    "add_global",
    "all_of",
    "any_of",
    "element",
    "infer",
    "maximum",
    "migrate_checkpoint",
    "minimum",
    "pareto",
    "read",
    "read_objectives",
    "solve",
    "warmup",
    "write",
]

# Imported on first use, so that the command line can set up numpy and its signal handlers before paying for them.
_HOMES = {
    "Inference": "engine.inferring.result",
    "Options": "options",
    "ParetoResult": "engine.pareto.front",
    "Problem": "functions.problem",
    "Result": "engine.result",
    "Solver": "engine.queries",
    "Status": "engine.result",
    "add_global": "functions.calls",
    "infer": "engine.inferring.infer",
    "migrate_checkpoint": "engine.checkpoints.migration",
    "pareto": "engine.pareto.search",
    "read": "readers",
    "read_objectives": "readers",
    "solve": "engine.solve",
    "warmup": "jit.loader",
    "write": "writers",
    **dict.fromkeys(
        ("Expression", "all_of", "any_of", "element", "maximum", "minimum"), "functions.modelling.expressions"
    ),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wcspsolve' has no attribute {name!r}")
    return getattr(import_module(f"wcspsolve.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
