"""A diagnosis, or the advice on someone's own run, as one HTML file that opens offline."""

from typing import Any

from plotly.offline import get_plotlyjs

from ptcore.charts.diagnosis import warnings_by_chart
from ptcore.charts.markup import TEMPLATES
from ptcore.charts.plot import drawn_charts
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.experiments.respace.result import Respaced
from ptcore.reporting import FORMAT
from ptcore.schedules.script import python_script
from ptcore.version import __version__


def report(result: Diagnosis | Respaced) -> str:
    if isinstance(result, Diagnosis):
        title = f"Diagnosis of {result.subject}"
        subject: dict[str, Any] = {"diagnosis": result, "warned": warnings_by_chart(result)}
    else:
        title = f"Advice on {result.measured.name or 'your simulation'}"
        subject = {"ladder": result}
    return TEMPLATES.get_template("report.html").render(
        subject,
        title=title,
        charts=drawn_charts(result),
        python_script=python_script,
        plotly=get_plotlyjs(),
        version=__version__,
        format=FORMAT,
    )
