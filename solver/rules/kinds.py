"""Every kind of rule by its name. A file in this folder that defines one is found by itself."""

import importlib
import pkgutil

import solver.rules
from solver.rules.base import Rule
from solver.rules.placement import Placement


def _discover() -> dict[str, type[Rule]]:
    for module in pkgutil.iter_modules(solver.rules.__path__, "solver.rules."):
        importlib.import_module(module.name)
    kinds = {kind.kind: kind for kind in Rule.__subclasses__() if kind is not Placement}
    return dict(sorted(kinds.items()))


KINDS = _discover()
