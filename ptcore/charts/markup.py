"""The templates for HTML. `markup` has a function for each macro in assets/markup.html."""

import re
from typing import Any

from jinja2 import Environment, FileSystemLoader

from ptcore.analysis.mixing import MIXES, STUCK, TOO_SHORT
from ptcore.analysis.verdict import SETTLED, UNSETTLED
from ptcore.paths import ASSETS
from ptcore.reporting import FINE, UNKNOWN, WARNING
from ptcore.studies.verdicts import FAILS, HOLDS, UNDECIDED

_TONES = {
    "fine": (FINE, SETTLED, MIXES, HOLDS),
    "warning": (WARNING, UNSETTLED, STUCK),
    "unknown": (UNKNOWN, TOO_SHORT, UNDECIDED),
    "fails": (FAILS,),
}
TEMPLATES = Environment(loader=FileSystemLoader(ASSETS), autoescape=True, trim_blocks=True)
TEMPLATES.globals.update(
    TONES={status: tone for tone, statuses in _TONES.items() for status in statuses},
    SIGNS=dict(zip(_TONES, "✓!?✗", strict=True)),
    after_lead=re.compile(r"(?<=[.:])(?= )|$").split,
)
markup: Any = TEMPLATES.get_template("markup.html").module
