"""What every format is shown. Each view of it is made once, when a format first asks for it."""

import io
import re
from functools import cached_property
from typing import Any

from ptcore.files.decoding import decode
from ptcore.files.packing import unpack, zip_members
from ptcore.files.parsing.syntax import parse_json
from ptcore.files.rows import Table


class File:
    """It also gathers what the format that takes it has to say, and which lines that found to be no data."""

    def __init__(self, data: bytes, index: int | None = None) -> None:
        self.data = unpack(data)
        self.index = index
        self.zipped = zip_members(io.BytesIO(self.data))
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.titles: set[int] = set()
        self.comments: set[int] = set()  # beside those that start with a usual mark

    @cached_property
    def text(self) -> str:
        return decode(self.data)

    @cached_property
    def json(self) -> Any:
        """None, unless the text is a JSON object or array."""
        return parse_json(self.text) if re.match(r"\s*[\[{]", self.text) else None

    @property
    def record(self) -> dict[str, Any]:
        """Empty, unless the text is a JSON object."""
        return self.json if isinstance(self.json, dict) else {}

    @cached_property
    def table(self) -> Table:
        return Table(self.text, self.notes)

    def start_again(self, data_lines: set[int]) -> None:
        """Forgets the reading so far, which took these lines for comments."""
        data_lines = data_lines | self.table.data_lines
        self.notes = []
        self.warnings = []
        self.titles = set()
        self.comments = set()
        del self.text, self.table
        self.table.data_lines = data_lines
