"""Everything public explains itself in `help`, with an example that works."""

import doctest
import inspect
import re

import pytest

import ptcore
from ptcore.sampler import PTSampler
from tests.test_surface import ARGUMENTS, ATTRIBUTES

NAMED = [getattr(ptcore, name) for name in ptcore.__all__ if name != "__version__"]
METHODS = [ptcore.Problem.energy, ptcore.Problem.objective, ptcore.Problem.solution]
PUBLIC = list(dict.fromkeys([*NAMED, *METHODS, PTSampler, *ARGUMENTS]))
WITH_A_METHOD = "generate tune simulate compare diagnose sample solve respace first_ladder study"


def entries(offered):
    """The names that head a paragraph of its docstring."""
    headings = re.findall(r"^([\w, ]+)\n    \S", inspect.getdoc(offered), re.M)
    return {name for heading in headings for name in heading.split(", ")}


@pytest.mark.parametrize("offered", PUBLIC, ids=lambda offered: offered.__qualname__)
def test_it_explains_its_parameters_and_what_comes_back(offered):
    text = inspect.getdoc(offered)
    if inspect.isfunction(offered):
        assert "Returns\n-------" in text
        assert offered.__name__ not in WITH_A_METHOD.split() or "References\n----------" in text
    if inspect.isfunction(offered) or offered in (ptcore.Problem, ptcore.Options):
        assert set(inspect.signature(offered).parameters) - {"self"} <= entries(offered)
    attributes = ATTRIBUTES.get(offered, "").split()
    assert {name for name in attributes if not inspect.isfunction(getattr(offered, name, None))} <= entries(
        offered
    )


@pytest.mark.slow
@pytest.mark.usefixtures("stopped_clock")
@pytest.mark.parametrize("offered", PUBLIC, ids=lambda offered: offered.__qualname__)
def test_its_example_runs(offered, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(offered), {}, offered.__qualname__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
