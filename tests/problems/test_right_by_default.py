"""Files that were misread or refused, problems that are written and read back, and large sparse ones."""

import io
import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ptcore
from ptcore.files.ladders import parse_ladder
from ptcore.problems.source import KINDS
from tests.problems.writers import FILES


def read(text, kind=None, **more):
    return ptcore.read(io.StringIO(text), kind, **more)


def objectives(problem):
    """Of every state, under the problem's own labels and values."""
    states = map(np.array, itertools.product([1, -1], repeat=problem.size))
    return {tuple(sorted(problem.solution(each).items())): problem.objective(each) for each in states}


@pytest.mark.parametrize(
    ("name", "kind", "best"),
    [("hash_label.csv", "maxcut", 9), ("gephi.csv", "maxcut", 10.75), ("orlib.txt", "biqmac-qubo", 5)],
)
def test_the_optimum_of_a_file(name, kind, best):
    found = ptcore.solve(ptcore.read(FILES / name, kind))
    assert found.objective == best and not found.warnings


def test_an_or_library_file_that_says_so_is_minimised():
    assert ptcore.solve(read("# sense = min\n" + (FILES / "orlib.txt").read_text(), "qubo")).objective == -4


@pytest.mark.parametrize("mark", ["#", "%", "//"])
@pytest.mark.parametrize("line", ["{},{},{}", "{} {} {}", "{}\t{}\t{}", "{} {} {{'weight': {}}}"])
def test_a_row_that_starts_with_a_variable_is_no_comment(mark, line):
    edges = [("@a", "b", 5), ("b", "c", 2), ("c", "@a", 3), ("@a", "@e", 7), ("@e", "b", 4), ("c", "b", 1)]
    text = "".join(line.format(*edge) + "\n" for edge in edges).replace("@", mark)
    problem = read(f"{mark} a comment\n{mark}b{line.format('', 'c', 100)}\n{text}", "qubo")
    assert problem.objective(np.ones(4)) == 22 and "Skipped 2 comment lines." in problem.source.notes


def test_a_row_that_could_be_either_is_refused():
    with pytest.raises(ptcore.InputError, match="Line 2: '#a' could be a variable"):
        read("i,j,w\n#a,b,5\nb,c,2\nc,d,1\n", "maxcut")


@pytest.mark.parametrize("rows", range(2, 9))
def test_gephis_table_of_any_length(rows):
    lines = [f"{k},{k + 1},Undirected,{k},,{k}.5\n" for k in range(1, rows + 1)]
    problem = read("Source,Target,Type,Id,Label,Weight\n" + "".join(lines), "maxcut")
    assert ptcore.solve(problem).objective == sum(k + 0.5 for k in range(1, rows + 1))


@pytest.mark.parametrize(
    "text",
    [
        (FILES / "ladder_R.csv").read_text(),
        '"","x"\n"1",0.5\n"2",1\n"3",2',
        '"A report"\r\n""\r\n"T"\r\n0.5\r\n1\r\n2',
        "Ladder 2024\n0.5\n1\n2",
        "Temperatures 2024\n2\n1\n0.5",
        "Run 3 of 5\nT\n0.5, 1, 2",
        "Investigation\n0.5\n1\n2",
        "# T = 1/beta\n0.5\n1\n2",
        "T 0.5\n1\n2",
    ],
)
def test_what_stands_above_temperatures(text):
    assert parse_ladder(text) == (0.5, 1, 2)


@pytest.mark.parametrize(
    "above", ["#beta", "# 1/T", "% beta", '"beta"', "# beta = 1/T\n# today", "Run 2024\nβ"]
)
def test_what_stands_above_betas(above):
    assert parse_ladder(f"{above}\n0.5\n1\n4") == parse_ladder((FILES / "beta_savetxt.txt").read_text())
    assert parse_ladder(f"{above}\n0.5\n1\n4") == (0.25, 1, 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n/a\n0.5\n1\n2", "Value 1 of the ladder is missing"),
        ("T\nN/A\n1\n2", "Value 1 of the ladder is missing"),
        ("null, 0.5, 1", "Value 1 of the ladder is missing"),
        ('T\n0.5\n""\n2', "Value 2 of the ladder is missing"),
        ("seed = 3\n0.5\n1\n2", "could be a title"),
        ("# for beta-lactamase\n300\n310", "may mean that these values are β"),
        ("T 300 3l0\n320 330", "not a number"),
    ],
)
def test_a_doubtful_ladder_is_refused(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        parse_ladder(text)


def assert_reads_back(problem, path):
    ptcore.write(problem, path)
    again = ptcore.read(path)
    assert objectives(again) == objectives(problem) and again.fingerprint == problem.fingerprint
    assert again.source.maximised == problem.source.maximised
    assert np.array_equal(again.present, problem.present) and set(again.warnings) <= set(problem.warnings)


LABELS = st.one_of(
    st.text(max_size=4), st.integers(-3, 9), st.sampled_from(["#a", "offset 5", "a,b", '"', (0, 1), "1e3"])
)
WEIGHTS = st.one_of(st.integers(-9, 9), st.floats(-9, 9).map(lambda weight: round(weight, 3)))


@settings(max_examples=150)
@given(
    terms=st.dictionaries(st.tuples(LABELS, LABELS), WEIGHTS, min_size=1, max_size=3),
    constants=st.fixed_dictionaries({}, optional={"offset": WEIGHTS, "scale": st.sampled_from([0.1, -2])}),
    kind=st.sampled_from(list(KINDS)),
    maximise=st.booleans(),
)
@pytest.mark.slow
def test_what_is_written_reads_back_in_the_same_terms(terms, constants, kind, maximise, tmp_path):
    assert_reads_back(ptcore.read({"Q": terms} | constants, kind, maximise), tmp_path / "written")


def test_a_labelled_qubo_keeps_its_optimum_and_a_list_its_gaps(tmp_path):
    ptcore.write(ptcore.read({("a", "a"): -1, ("a", "b"): 3, ("b", "b"): -2}, "qubo"), tmp_path / "qubo")
    found = ptcore.solve(ptcore.read(tmp_path / "qubo"))
    assert (found.objective, found.solution) == (-2, {"a": 0, "b": 1})
    gaps = read("i j w\n0 1 2\n1 4 -1\n4 5 0\n", "ising")
    assert len(gaps.present) == 4 < gaps.size
    assert_reads_back(gaps, tmp_path / "gaps")


@pytest.mark.parametrize("variables", ['{"labels": ["a"]}', '{"labels": ["a", 1]}', '{"gaps": [2]}', '{"lab'])
def test_damaged_labels_are_refused(variables):
    with pytest.raises(ptcore.InputError, match="damaged"):
        read(f"# ptcore format=1 kind=qubo\n# variables = {variables}\n2 1\n1 2 1.0\n")


FORMS = {
    "pair": lambda h, J: (h, J),
    "list with an offset": lambda h, J: [h.tolist(), sparse.coo_matrix(J), 0.0],
    "dict": lambda h, J: {"J": J, "h": h},
    "dict of keys": lambda h, J: {"J": J.todok(), "h": sparse.coo_array(h)},
    "fields by number": lambda h, J: (dict(enumerate(h)), J),
    "diagonal": lambda h, J: {"J": J + sparse.diags_array(h)},
    "matrix and offset": lambda h, J: (J + sparse.diags_array(h), 2.0),
    "frame": lambda h, J: pd.DataFrame.sparse.from_spmatrix((J + sparse.diags_array(h)).astype(int)),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_sparse_problem_in_memory_grows_with_its_terms(form):
    size = 2000
    h, J = (
        np.arange(size) % 3 - 1.0,
        sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(size, size)).tocsr(),
    )
    given = FORMS[form](h, J)
    tracemalloc.start()
    problem = ptcore.read(given, "ising-paper")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * size**2  # half of one dense copy
    assert (problem.J != J).nnz == 0 and np.array_equal(problem.h, h)
