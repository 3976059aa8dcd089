"""Executes a notebook, prints what its cells showed, and saves it as a page."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbconvert import HTMLExporter


def main(source: Path, page: Path) -> None:
    notebook = nbformat.read(source, as_version=4)
    print(f"Running {source} …", flush=True)
    NotebookClient(notebook, startup_timeout=600, resources={"metadata": {"path": source.parent}}).execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "execute_result":
                print("\n" + output.data.get("text/plain", ""))
    html, _ = HTMLExporter().from_notebook_node(notebook)
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(html, encoding="utf-8")
    print(f"\nThe notebook, with its figures: {page.resolve()}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
