"""The manual's page on the Python interface, made from the docstrings."""

import inspect
import re
from collections import Counter
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

import ptcore
from ptcore.sampler import PTSampler

NAMES = (
    "generate read write Problem Problem.energy Problem.objective Problem.solution "
    "diagnose Diagnosis Finding compare Comparison Comparison.table scan tune Ladder Options "
    "simulate Run sample Thermal solve Solution first_ladder respace Respaced study plot InputError"
)
OFFERED = {name: attrgetter(name)(ptcore) for name in NAMES.split()}
OFFERED |= {"PTSampler": PTSampler, "PTSampler.sample": PTSampler.sample}
SHARED_BY = 3  # a parameter that so many functions explain in the same words is given once


def _sections(offered: Any) -> dict[str, str]:
    """Those of a NumPy docstring, with its opening under ""."""
    opening, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(offered) or "", flags=re.M)
    return {"": opening.strip()} | dict(zip(parts[::2], parts[1::2], strict=True))


def _entries(section: str) -> Iterator[str]:
    for names, text in re.findall(r"^(\S.*)\n((?:    .*\n?)+)", section, re.M):
        yield f"- `{names}`: {' '.join(text.split())}"


def _call(name: str, offered: Any) -> str:
    """Its signature, without the annotations."""
    parameters = inspect.signature(offered).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"`{name}{inspect.Signature(bare)}`"


def _paragraphs(name: str, offered: Any, shared: list[str]) -> Iterator[str]:
    sections = _sections(offered)
    yield f"## {name}"
    if "Parameters" in sections:
        yield _call(name, offered)
    yield sections[""]
    yield "\n".join(each for each in _entries(sections.get("Parameters", "")) if each not in shared)
    if "Parameters" in sections and "Attributes" in sections:
        yield "It has:"
    yield "\n".join(_entries(sections.get("Attributes", "")))
    for entry in _entries(sections.get("Returns", "")):
        yield f"Returns {entry.removeprefix('- ')}"
    yield sections.get("Notes", "").strip()


def page() -> str:
    parameters = (_sections(each).get("Parameters", "") for each in OFFERED.values())
    counts = Counter(entry for section in parameters for entry in _entries(section))
    shared = [entry for entry, count in counts.items() if count >= SHARED_BY]
    paragraphs = [
        "# Python",
        "This page is made from the docstrings, by `python -m benchmarks manual python`. "
        "`help(ptcore.diagnose)`, or the same for any other name, adds an example and the references.",
        " · ".join(f"[{name}](#{name.lower()})" for name in NAMES.split() if name.islower()),
        (inspect.getdoc(ptcore) or "").partition("\n\n")[2],
        "Several functions share these parameters:",
        "\n".join(shared),
    ]
    for name, offered in OFFERED.items():
        paragraphs += _paragraphs(name, offered, shared)
    return "\n\n".join(filter(None, paragraphs)) + "\n"
