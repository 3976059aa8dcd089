"""Seeds the global generators of Python and NumPy."""

from __future__ import annotations

import random
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType


class GlobalGenerators:
    """Seeds `random` and `numpy.random`, without paying for NumPy where it is not used.

    It is also an import hook, since a simulator may first import `numpy.random` midway through a run.
    """

    def __init__(self) -> None:
        self.seed(0)  # so that draws made while loading are the same in every process
        sys.meta_path.insert(0, self)

    def seed(self, seed: int) -> None:
        """Seed both generators."""
        self.current = seed
        random.seed(seed)
        numpy_random = sys.modules.get("numpy.random")
        if numpy_random is not None:
            numpy_random.seed(seed)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Have `numpy.random` seeded as soon as it has loaded."""
        spec = PathFinder.find_spec(name, path, target) if name == "numpy.random" else None
        if spec is not None and spec.origin is not None:
            spec.loader = _SeedingLoader(name, spec.origin, self)
        return spec


class _SeedingLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, generators: GlobalGenerators) -> None:
        super().__init__(name, path)
        self._generators = generators

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.seed(self._generators.current)
