"""Results as DataFrames, and as CSV and JSON, which carry their format's version."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ptcore.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = 1


def frame(content: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> "DataFrame":
    """From columns, or from rows. pandas is slow to load, so that waits for the first table."""
    import pandas as pd

    return pd.DataFrame(content)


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


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so those become null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(content: dict[str, Any]) -> str:
    return json.dumps(_plain({"format": FORMAT, "ptcore": __version__} | content), indent=1) + "\n"
