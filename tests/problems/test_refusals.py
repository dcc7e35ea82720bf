"""What is not a problem, or is damaged, is refused with its cause."""

import contextlib
import doctest
import gzip
import heapq
import inspect
import json
import lzma
import pickle
import pickletools
import timeit

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ptcore
from ptcore.files import packing
from ptcore.files.parsing import syntax
from tests.problems import writers
from tests.problems.writers import SPINE, lines, read, saved

GRAPH = nx.petersen_graph()
CLEAN = "5 4\n" + lines(SPINE, 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (writers.networkx(nx.write_graphml, GRAPH), "GraphML"),
        (writers.networkx(nx.write_multiline_adjlist, GRAPH), "adjacency list"),
        ('Creator "igraph"\ngraph\n[\n  node\n  [\n    id 0\n  ]\n]', "GML"),
        (str(nx.to_dict_of_lists(GRAPH)), "adjacency list"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "HDF5"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "workbook"),
        (dimod.lp.dumps(dimod.CQM.from_bqm(dimod.BQM({"x": 1}, {"xy": 2}, 0, "BINARY"))), "an LP file"),
        ("p cnf 3 2\n1 2 0\n2 3 0\n", "CNF"),
        (writers.qplib(SPINE, "QBL"), "constrained QPLIB"),
        (writers.qplib(SPINE, "QCN"), "not binary"),
        (writers.qplib(SPINE)[:-16], "QPLIB file is cut short"),
        (writers.orlib(SPINE, SPINE)[:-10], "Line 7 announces 4 terms but the file has 3"),
        (writers.zipped("1", "2"), "zip archive of 2 files"),
        (b"MATLAB".ljust(124) + saved(scipy.io.savemat, {"Q": np.eye(9)})[124:-9], "cut short"),
        (json.dumps({"J": [[0, 1.5], [0, 0]], "h": [1, 2, 3]}), "The 3 fields.* do not fit"),
        ("{(0, 1): __import__('os').getpid()}", "nothing is ever evaluated"),
        ("{(0, 1): 1 + 2}", "nothing is ever evaluated"),
        ("{(0, 1): 1, (0, 1): 2}", "stands twice"),
        ("{(0, 1, 2): 1}", "higher order"),
        ("[" * 100_000, "nested past the limit of 20"),
        (str(np.ones((50, 50))), "left out in printing"),
        (str(sparse.coo_array(np.ones((9, 9)))), "left out in printing"),
        ('"(0, 1)",n/a\n"(1, 2)",2\n"(2, 3)",1', "Line 1: the weight 'n/a'"),
        ("#N/A,1,2\n" + lines(SPINE, gap=","), "Line 1: .*spreadsheet's error"),
        ("# offset 1\n# offset 2\n" + CLEAN, "Line 2: .*constant twice"),
        ("# scale 0\n" + CLEAN, "scale is 0"),
        (",1,2,3\n,,4,5\n,,,6\n", "triangle without its diagonal"),
        ("1,,0,1\n" + "0,1,0,1\n" * 3, "Line 1: column 2 of the matrix has no value"),
        (pd.DataFrame(GRAPH.edges).to_csv(header=False), "the first column counts the lines"),
        ("person,friend\nAnn,Bob\nBob,Cy\nCy,Ann\n", "an edge or the columns' names"),
        ("source,target,mass,speed\n0,1,2,3\n", "could be the weight"),
        ("# only this\n", "empty"),
        ("i,j,w\n", "Line 1: found no terms"),
        (CLEAN[:-10], "Line 1 announces 4 terms but the file has 3: it is cut short"),
        (CLEAN[:-7], "Line 5: .* cut short"),
        ("5 4\n", "cut short"),
        ("source,target,weight\nx,y,n/a\nc,d,1\n", "Line 2: the weight 'n/a'"),
        ("x y n/a\ny z 1\nz q 1\n", "Line 1: the weight 'n/a'"),
        ("i,j,w\n0,1,\n1,2,\n", "Line 2: the value under 'w' is missing"),
        ("i,j,k,w\n0,1,2,1\n", "higher order"),
        ("1,?,0,1\n" + "0,1,0,1\n" * 3, "Line 1: the weight"),
        (CLEAN.replace("-1.5", "NaN"), "Line 3: the weight 'NaN' is not finite"),
        ("1 2 nan\n2 3 1\n", "Line 1: the weight"),
        ("1 2 abc\n2 3 1\n3 4 1\n4 5 1", "Line 1: the weight 'abc'"),
        (CLEAN.replace("4 5", "4 6"), "Line 5: the index '6' is out of range"),
        ("1 2 1\n-1 2 1\n2 3 1\n3 4 1", "Line 2: .* out of range"),
        ("1 2 1\n1.5 2 1\n2 3 1\n3 4 1", "Line 2: .* not a whole number"),
        ("0 1 1\n0 1 2 1\n", "Line 2: .*higher order"),
        ("0 1 2 1\n1 2 3 1\n", "Line 2: .*higher order"),
        ('{"problem": {"type": "ising", "terms": [{"w": 1, "ids": [0, 1, 2]}]}}', "0, 1, 2.*higher order"),
        ('{"problem": {"type": "ising",\n "terms": [', "Line 2: .*cut short"),
        ("1\t2\t1,500\n2\t3\t2\n", "Line 1: .*thousands"),
        ("1;2;1,5\n2;3;2.5\n", "Line 1: .*decimal point"),
        ("2000000000 1\n1 2 1\n", "Line 1: .*past the limit"),
        ("1 99999999999 1\n", "Line 1: .*limit"),
        ("0," * 6000 + "0\n", "past the limit"),
        ("# ptcore format=2 kind=ising\n1 2 1\n", "newer"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (saved(np.save, np.eye(9))[:-9], "cut short"),
        (saved(np.save, np.ones((2, 3))), "square"),
        (saved(np.save, np.full((2, 2), np.nan)), "finite"),
        (saved(np.save, np.array([[{}]])), "unpickled"),
        (pickle.dumps({(0, 1): 1}), "unpickled"),
        (saved(sparse.save_npz, sparse.coo_array((10**9, 10**9))), "past the limit"),
    ],
    # Bytes from a library may hold the time of day, and every worker must collect the same names.
    ids=lambda value: "bytes" if isinstance(value, bytes) else repr(value)[:30],
)
def test_errors_name_the_line_and_the_cause(content, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        read(content, "ising")


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_the_size_limit_holds_after_unpacking(pack):
    with pytest.raises(ptcore.InputError, match="past the limit of 1 MB"):
        packing.unpack(pack(bytes(2**21)), limit=2**20)


def test_printed_values_have_a_size_limit(monkeypatch):
    monkeypatch.setattr(syntax, "MAX_CHARACTERS", 20)
    with pytest.raises(ptcore.InputError, match=r"past the limit .* for printed values"):
        read(str(SPINE), "qubo")


@pytest.mark.parametrize(
    ("content", "header", "edges"),
    [
        ("Ann,Oslo,3\nBob,Oslo,4\nCy,Lima,1\n", "i j w", 3),
        ("the cat\ncat sat\n", "i j", 2),
        (pd.DataFrame(GRAPH.edges).to_csv(header=False), "id i j", 15),
        ((writers.FILES / "pandas_3x3_header.csv").read_text(), "# matrix", 3),
        ((writers.FILES / "pandas_3x3_header.csv").read_text(), "i j w", 3),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_the_line_that_a_refusal_asks_for_settles_it(content, header, edges):
    with pytest.raises(ptcore.InputError, match=f"`{header}`"):
        read(content, "qubo")
    problem = read(f"{header}\n{content}", "qubo")
    assert problem.edges == edges and not problem.warnings


def assert_refused(content):
    with pytest.raises(ptcore.InputError):
        read(content, "qubo")


@settings(max_examples=30)
@given(st.integers(3, 30), st.floats(0.1, 1), st.integers(0, 999), st.sampled_from(["{}", "n{}"]))
def test_adjacency_lists_are_refused_by_name(size, density, seed, style):
    network = nx.compose(nx.gnp_random_graph(size, density, seed), nx.random_labeled_tree(size, seed=seed))
    with pytest.raises(ptcore.InputError, match="adjacency list"):
        read(writers.networkx(nx.write_adjlist, nx.relabel_nodes(network, style.format)), "maxcut")


PROSE = " ".join(inspect.getdoc(module) for module in (heapq, pickletools, doctest, timeit)).split()
CODE = [inspect.getsource(module).split("\n") for module in (heapq, doctest, timeit, contextlib, gzip)]


@settings(max_examples=150)
@given(st.integers(0, len(PROSE) - 200), st.integers(1, 12), st.integers(3, 15))
def test_prose_is_refused_however_it_is_wrapped(start, width, count):
    assert_refused("\n".join(" ".join(PROSE[start + k * width :][:width]) for k in range(count)))


@settings(max_examples=150)
@given(st.sampled_from(CODE), st.floats(0, 0.9), st.integers(3, 80))
def test_source_code_is_refused(code, place, count):
    assert_refused("\n".join(code[int(place * len(code)) :][:count]))


COLUMNS = {
    "id": lambda rng, count: np.arange(count),
    "name": lambda rng, count: rng.choice(["Ann", "Bob", "Cy", "Dee Dee"], count),
    "city": lambda rng, count: rng.choice(["Oslo", "Lima", "Pune"], count),
    "date": lambda rng, count: pd.date_range("2020-01-01", periods=count),
    "age": lambda rng, count: rng.integers(0, 9, count),
    "rooms": lambda rng, count: rng.integers(0, 9, count),
    "weight": lambda rng, count: rng.integers(0, 9, count),
    "value": lambda rng, count: rng.normal(size=count).round(2),
}


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from(list(COLUMNS)), min_size=1, max_size=6, unique=True),
    st.integers(8, 70),
    st.booleans(),
    st.sampled_from(",;\t"),
)
def test_unrelated_tables_are_refused(names, count, index, mark):
    rng = np.random.default_rng(count)
    table = pd.DataFrame({name: COLUMNS[name](rng, count) for name in names})
    assert_refused(table.to_csv(index=index, sep=mark))


SAMPLES = list(writers.samples().values())
junk = st.binary(max_size=3) | st.sampled_from(
    [*b'\n , ; " - 0 9 e nan 1e999 # [ null'.split(b" "), b" ", b"\t"]
)


@pytest.mark.slow
@settings(max_examples=1000)
@given(
    st.integers(0, len(SAMPLES) - 1),
    st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 12), junk), max_size=4),
)
def test_mangled_files_give_a_result_or_the_readers_own_error(sample, edits):
    data = SAMPLES[sample]
    for place, length, insert in edits:
        at = place % (len(data) + 1)
        data = data[:at] + insert + data[at + length :]
    with contextlib.suppress(ptcore.InputError):
        problem = read(data, "qubo")
        assert np.isfinite(problem.objective(np.ones(problem.size)))
