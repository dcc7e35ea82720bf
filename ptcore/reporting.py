"""How every result prints, tabulates and exports. CSV and JSON carry their format's version."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ptcore.text import encodable, printable
from ptcore.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 1
WARNING, FINE, UNKNOWN = "warning", "fine", "not enough data"


def frame(content: Any, columns: Sequence[str] | None = None) -> "DataFrame":
    """From columns, or from rows. pandas is slow to load, so that waits for the first table."""
    import pandas as pd

    return pd.DataFrame(content, columns=columns)


class Verdict(NamedTuple):
    """An answer in words. Every question that ptcore answers gets one of these."""

    status: str | None  # one of the three above, or the question's own word for it, such as "stuck"
    headline: str = ""
    detail: str = ""
    cause: str | None = None  # of a bad outcome, where a program may want to know it

    @property
    def text(self) -> str:
        return f"{self.headline} {self.detail}".strip()

    def adding(self, sentence: str) -> "Verdict":
        return self._replace(detail=f"{self.detail} {sentence}".strip())


class Tabulated(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    @property
    def text(self) -> str:
        """Loading pandas to print it would add half a second, or a fifth, to a command's verdict."""
        rows = [[printable(str(cell)) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


# What a result lays itself out in, for the terminal, the report and the page alike. A dict holds named facts.
Part = str | Verdict | Tabulated | dict[str, str]


def parts_text(*parts: Part) -> str:
    lines = []
    for part in filter(None, parts):
        if isinstance(part, dict):
            lines += [f"{name + ':':11} {value}" for name, value in part.items()]
        else:
            lines.append(part if isinstance(part, str) else part.text)
    return "\n".join(lines)


class Frozen:
    """Makes the arrays of a frozen dataclass read-only too, so that snapshots can cross threads."""

    def __post_init__(self: Any) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


class Result(Frozen):
    """What a public function returns. A subclass gives its summary, columns and record; `plot` draws it."""

    @property
    def warnings(self) -> list[str]:
        """Why the answer may not be the one that was wanted. They are printed below the summary."""
        return []

    def summary(self) -> str:
        """What `print` shows."""
        raise NotImplementedError

    def columns(self) -> Any:
        """What `table` holds, as columns or as rows."""
        raise NotImplementedError

    def record(self) -> dict[str, Any]:
        """What its JSON holds."""
        return self.table().to_dict("list")

    def table(self) -> "DataFrame":
        """The result as a pandas DataFrame. The class's own help says what a row is."""
        return frame(self.columns())

    def csv(self) -> str:
        """The `table`, with the version of its format."""
        return records_csv(self.table().to_dict("records"))

    def json(self) -> str:
        """The `record`, with the version of its format."""
        return json.dumps(_plain({"format": FORMAT, "ptcore": __version__} | self.record()), indent=1) + "\n"

    def pick(self, *names: str) -> dict[str, Any]:
        """These attributes, by name."""
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        warnings = (f"Warning: {printable(warning)}" for warning in self.warnings)
        return encodable("\n".join([self.summary(), *warnings]))


def _as_text(cell: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if formula else cell


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([*header, "format"])
    writer.writerows([*map(_as_text, row), FORMAT] for row in rows)
    return out.getvalue()


def records_csv(records: Iterable[Mapping[Any, object]]) -> str:
    rows = list(records)
    return csv_text(list(rows[0]) if rows else [], (row.values() for row in rows))


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so those become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
