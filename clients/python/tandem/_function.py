"""What a user's function takes."""

from __future__ import annotations

import importlib.util
import inspect
import random
from typing import Any, Callable

from ._load import UsageError

_SUPPLIED = ("seed", "rng")


class Function:
    """A function, with its arguments sorted into parameters and those that Tandem supplies."""

    def __init__(self, call: Any) -> None:
        self.call = call
        signature = _signature(call)
        arguments = [p for p in signature if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self._supplied = {p.name: _supplier(p) for p in arguments if p.name in _SUPPLIED}
        named = [p for p in arguments if p.name not in _SUPPLIED and p.kind != p.POSITIONAL_ONLY]
        self.named = dict.fromkeys(p.name for p in named).keys()
        self.accepted = frozenset(self.named)
        self.required = [p.name for p in named if p.default is p.empty]
        self.defaults = {p.name: p.default for p in named if _is_plain(p.default)}
        self.takes_any = any(p.kind == p.VAR_KEYWORD for p in signature)

    def supply(self, seed: int, parameters: dict[str, Any]) -> None:
        """Add `seed` and `rng` to parameters, if the function names them."""
        for name, supply in self._supplied.items():
            if name in parameters:
                raise UsageError(f"{name} comes from Tandem, and cannot be a parameter")
            parameters[name] = supply(seed)


def _is_plain(value: Any) -> bool:
    if type(value) is str:
        return value.isprintable()
    return type(value) in (bool, float) or (type(value) is int and abs(value) < 1 << 63)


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
