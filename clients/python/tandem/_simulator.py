"""A user's function, called as Tandem's contract says."""

from __future__ import annotations

import os
import sys
from typing import Any

from ._codec import UnsendableError, outputs_of
from ._function import Function
from ._load import UsageError, hint, load
from ._provenance import survey
from ._seeding import GlobalGenerators
from ._statespace import advance


class Simulator:
    """The function that a target names, or its init and step, loaded and ready to run."""

    def __init__(self, target: str) -> None:
        self._generators = GlobalGenerators()
        before = set(sys.modules)
        module, found = load(target)
        self._functions = functions = [Function(function) for function in found]
        modules = set(sys.modules) - before | {module.__name__}
        sources, libraries = survey(modules, module.__name__.partition(".")[0])
        named = list(dict.fromkeys(name for function in functions for name in function.named))
        self.description = {
            "runtime": "Python " + sys.version.split()[0],
            "libraries": libraries,
            "sources": sources,
            "parameters": None if any(function.takes_any for function in functions) else named,
            "required": functions[0].required,
            "defaults": functions[0].defaults,
            "population": len(functions) == 2,
        }

    def run(self, seed: int, parameters: dict[str, Any]) -> dict[str, Any]:
        """Make one run, and return its outputs in types that msgpack writes."""
        self._generators.seed(seed)
        function = self._functions[0]
        if len(self._functions) == 2:
            return advance(function, self._functions[1], seed, parameters)
        if not function.takes_any and not function.accepted.issuperset(parameters):
            name = min(parameters.keys() - function.named)
            raise UsageError(f"unknown parameter {name!r}{hint(name, function.named)}")
        function.supply(seed, parameters)
        return outputs_of(function.call(**parameters))


def explain(error: BaseException) -> str:
    """Word an exception: its message, and then the part of the traceback that is the user's."""
    if isinstance(error, (UsageError, UnsendableError)):
        return str(error)
    import traceback

    report = traceback.TracebackException.from_exception(error)
    client = (os.path.join(os.path.dirname(__file__), ""), "<frozen importlib")
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(client)]
    message = f"{type(error).__name__}: {report}".removesuffix(": ")
    if isinstance(error, SystemExit):
        message = f"the simulator called sys.exit({error.code!r})"
    elif isinstance(error, ModuleNotFoundError):
        message += f" (the interpreter is {sys.executable})"
    return (message + "\n" + "".join(report.format())).rstrip()
