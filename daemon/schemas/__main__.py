"""`python -m daemon.schemas FOLDER` writes every document."""

from pathlib import Path

import typer

from daemon.schemas import documents


def write(folder: Path) -> None:
    """Write the JSON Schemas and the AsyncAPI document into a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in documents().items():
        (folder / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    typer.run(write)
