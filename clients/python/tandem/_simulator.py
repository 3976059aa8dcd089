"""A user's function, called as Tandem's contract says."""

from __future__ import annotations

import importlib.util
import inspect
import os
import random
import sys
from typing import Any, Callable

from ._codec import UnsendableError, outputs_of
from ._load import UsageError, hint, load
from ._provenance import survey
from ._seeding import GlobalGenerators

_SUPPLIED = ("seed", "rng")


class Simulator:
    """The function that a target names, loaded and ready to run."""

    def __init__(self, target: str) -> None:
        self._generators = GlobalGenerators()
        before = set(sys.modules)
        module, self._function = load(target)
        signature = _signature(self._function)
        arguments = [p for p in signature if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self._supplied = {p.name: _supplier(p) for p in arguments if p.name in _SUPPLIED}
        named = [p for p in arguments if p.name not in _SUPPLIED and p.kind != p.POSITIONAL_ONLY]
        takes_any = any(p.kind == p.VAR_KEYWORD for p in signature)
        self._accepted = None if takes_any else {p.name for p in named}
        modules = set(sys.modules) - before | {module.__name__}
        sources, libraries = survey(modules, module.__name__.partition(".")[0])
        self.description = {
            "runtime": "Python " + sys.version.split()[0],
            "libraries": libraries,
            "sources": sources,
            "parameters": None if takes_any else [p.name for p in named],
            "required": [p.name for p in named if p.default is p.empty],
        }

    def run(self, seed: int, parameters: dict[str, Any]) -> dict[str, Any]:
        """Make one run, and return its outputs in types that msgpack writes."""
        if self._accepted is not None and not self._accepted.issuperset(parameters):
            name = min(parameters.keys() - self._accepted)
            raise UsageError(f"unknown parameter {name!r}{hint(name, self._accepted)}")
        for name, supply in self._supplied.items():
            if name in parameters:
                raise UsageError(f"{name} comes from Tandem, and cannot be a parameter")
            parameters[name] = supply(seed)
        self._generators.seed(seed)
        return outputs_of(self._function(**parameters))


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


def _signature(function: Any) -> list[inspect.Parameter]:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:  # a compiled function need not say what it takes
        return [inspect.Parameter("parameters", inspect.Parameter.VAR_KEYWORD)]
    for p in parameters:
        if p.kind == p.POSITIONAL_ONLY and (p.default is p.empty or p.name in _SUPPLIED):
            raise UsageError(f"the argument {p.name!r} is positional-only, but parameters are passed by name")
    return parameters


def _supplier(argument: inspect.Parameter) -> Callable[[int], Any]:
    if argument.name == "seed":
        return int
    annotation = str(argument.annotation)
    if "RandomState" not in annotation and ("Random" in annotation or not importlib.util.find_spec("numpy")):
        return _python_generator
    import numpy.random

    return _legacy_generator if "RandomState" in annotation else numpy.random.default_rng


# These two are seeded apart from the global generators, whose draws they would otherwise repeat.
def _python_generator(seed: int) -> random.Random:
    return random.Random(seed + (1 << 32))


def _legacy_generator(seed: int) -> Any:
    import numpy.random

    return numpy.random.RandomState(numpy.random.MT19937(seed))
