"""Tables as Markdown, and the files beside the benchmarks that keep them."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from ptcore.engine.pool import CORES
from ptcore.engine.processor import processor
from ptcore.text import counted


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(markdown(header, rows), flush=True)


@contextmanager
def saving(path: Path, name: str, method: str) -> Iterator[None]:
    """What is printed takes the place of the section `name`. A benchmark that fails changes nothing."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed):
            yield
    finally:
        print(printed.getvalue())
    title, *parts = re.split(r"^## (\w+)\n", path.read_text("utf-8"), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    machine = f"Measured on {counted(CORES, 'core')}: {processor()}."
    sections[name] = f"{method}\n\n{printed.getvalue().strip()}\n\n{machine}"
    bodies = (f"## {heading}\n\n{body.strip()}\n" for heading, body in sections.items())
    path.write_text("\n".join([title.strip() + "\n", *bodies]), "utf-8")
