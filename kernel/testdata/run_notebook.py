"""Executes a notebook at its small budget, in a copy of notebooks/: run_notebook.py PATH SCRATCH."""

import importlib.util
import os
import shutil
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def missing(requirement):
    """A requirement is python:MODULE, or the name of an environment variable."""
    kind, _, module = requirement.partition(":")
    if kind == "python" or not requirement.isupper():
        return importlib.util.find_spec(module or requirement) is None
    return not os.environ.get(requirement)


def small_copy(path, scratch):
    """Return the notebook with its test parameters, and the folder to run it in."""
    leftovers = shutil.ignore_patterns("*.sqlite*", "*.tandem", "__pycache__", ".ipynb_checkpoints")
    shutil.copytree(path.parent.parent, scratch / "notebooks", ignore=leftovers)
    notebook = nbformat.read(path, as_version=4)
    small = notebook.metadata.get("tandem", {}).get("test_parameters")
    if small is not None:
        (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
        cell.source = small
    return notebook, scratch / "notebooks" / path.parent.name


def main(path, scratch):
    notebook, folder = small_copy(path, scratch)
    absent = [r for r in notebook.metadata.get("tandem", {}).get("requires", []) if missing(r)]
    if absent:
        print("SKIP: it needs", ", ".join(absent))
        return
    assert notebook.metadata.kernelspec.name == "tandem"
    NotebookClient(notebook, startup_timeout=600, resources={"metadata": {"path": str(folder)}}).execute()
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("<table" in output.get("data", {}).get("text/html", "") for output in shown), (
        "it shows no result"
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
