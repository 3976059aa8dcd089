"""Lists the files and libraries that a simulator's outputs depend on."""

from __future__ import annotations

import ast
import os
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import PathFinder

_NOT_OWN = (os.path.join(os.path.dirname(os.__file__), ""), os.path.join(os.path.dirname(__file__), ""))


def is_own(path: str) -> bool:
    """Report whether a file is the user's, rather than Python's, Tandem's or an installed package's."""
    return not path.startswith(_NOT_OWN) and not _site_folder(path)


def survey(modules: Iterable[str], package: str) -> tuple[list[str], list[str]]:
    """Return the own files and the libraries behind some modules, in an order that no path affects.

    Imports within functions count too, although they have not run yet. The simulator's own
    `package` counts as own files even where it is installed.
    """
    sources: dict[str, str] = {}
    libraries: dict[str, str] = {}
    waiting, seen = sorted(modules), set()
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        if name in seen or (top in libraries and top != name):
            continue
        seen.add(name)
        path = _file_of(name)
        if path is None:
            continue
        if is_own(path) or top == package:
            sources[name] = path
            waiting.extend(_imports(name, path))
        elif top not in libraries and top != "tandem" and _site_folder(path):
            libraries[top] = _version(top, _site_folder(path))
    return (
        list(dict.fromkeys(sources[name] for name in sorted(sources))),
        [f"{name} {version}" for name, version in sorted(libraries.items()) if version],
    )


def _site_folder(path: str) -> str:
    for marker in ("/site-packages/", "/dist-packages/"):
        before, found, _ = path.rpartition(marker)
        if found:
            return before + found
    return ""


def _file_of(name: str) -> str | None:
    """Find a module's file without importing anything."""
    if name in sys.modules:
        path = getattr(sys.modules[name], "__dict__", {}).get("__file__")
    else:
        path, folders = None, sys.path
        for part in name.split("."):
            spec = PathFinder.find_spec(part, folders)
            if spec is None:
                return None
            path, folders = spec.origin, list(spec.submodule_search_locations or ())
    return os.path.abspath(path) if isinstance(path, str) and os.path.isfile(path) else None


def _imports(module: str, path: str) -> Iterator[str]:
    """Yield every module that a file may import, with the packages above it."""
    if not path.endswith(".py"):
        return
    try:
        with open(path, "rb") as file:
            tree = ast.parse(file.read())
    except (SyntaxError, ValueError):
        return  # the run that imports it will say so
    tree.body = [statement for statement in tree.body if not _is_main_block(statement)]
    parents = module.split(".") + ([""] if path.endswith("__init__.py") else [])
    for node in ast.walk(tree):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            start = []
            if isinstance(node, ast.ImportFrom):
                start = parents[: -node.level or 0] + (node.module.split(".") if node.module else [])
            for alias in node.names:
                parts = start + alias.name.split(".")
                yield from (".".join(parts[: n + 1]) for n in range(len(parts)))


def _is_main_block(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and not node.orelse and ast.unparse(node.test) == "__name__ == '__main__'"


def _version(name: str, site: str) -> str:
    """Read a version from the names of the installer's folders: importlib.metadata is slow to load."""
    for entry in sorted(os.listdir(site)):
        stem, extension = os.path.splitext(entry)
        distribution, _, version = stem.partition("-")
        if extension in (".dist-info", ".egg-info") and distribution.lower() == name.lower():
            return version.partition("-")[0]
    declared = getattr(sys.modules.get(name), "__dict__", {}).get("__version__")
    return declared if isinstance(declared, str) else ""
