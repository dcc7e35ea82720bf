"""Every format and kind against the file's own formula, evaluated by brute force."""

import bz2
import contextlib
import gzip
import io
import itertools
import json
import pickle

import dimod
import numpy as np
import pandas as pd
import pytest
import scipy.io
from dimod.serialization import coo
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ptcore
from ptcore.problems.formats.reader import KindNeeded, parse
from ptcore.problems.reading import packing
from ptcore.problems.source import KINDS

SIZE = 5
FORMULAS = {
    "maxcut": lambda terms, v: sum(w for i, j, w in terms if v[i] != v[j]),
    "qubo": lambda terms, v: sum(w * v[i] * v[j] for i, j, w in terms),
    "biqmac-qubo": lambda terms, v: sum(w * v[i] * v[j] * (1 + (i != j)) for i, j, w in terms),
    "ising": lambda terms, v: sum(w * v[i] * (v[j] if i != j else 1) for i, j, w in terms),
    "ising-paper": lambda terms, v: -sum(w * v[i] * (v[j] if i != j else 1) for i, j, w in terms),
}


def lines(terms, base=0, gap=" "):
    return "".join(f"{i + base}{gap}{j + base}{gap}{w}\n" for i, j, w in terms)


def matrix(terms):
    i, j, w = zip(*terms, strict=True)
    return sparse.coo_array((w, (i, j)), shape=(SIZE, SIZE)).toarray()


def saved(save, value):
    save(file := io.BytesIO(), value)
    return file.getvalue()


def bqm(terms, kind):
    model = dimod.BQM("SPIN" if kind == "ising" else "BINARY")
    for i, j, w in terms:
        model.add_linear(i, w) if i == j else model.add_quadratic(i, j, w)
    return model


def chook(terms, kind):
    listed = [{"w": w, "ids": sorted({i, j})} for i, j, w in terms]
    return json.dumps({"problem": {"type": "ising" if kind == "ising" else "pubo", "terms": listed}})


# Each writer, and the label it gives variable k.
OPEN = {
    "gset": (lambda t: f"{SIZE} {len(t)}\n" + lines(t, 1), lambda k: str(k + 1)),
    "chook text": (lambda t: lines(t, gap="\t"), str),
    "csv": (lambda t: "i,j,w\n" + lines(t, 1, ","), lambda k: str(k + 1)),
    "pandas": (lambda t: pd.DataFrame(t, columns=["u", "v", "weight"]).to_csv(), str),
    "weight first": (lambda t: "weight,a,b\n" + "".join(f"{w},{i},{j}\n" for i, j, w in t), str),
    "savetxt": (lambda t: saved(np.savetxt, t), str),
    "named": (lambda t: "".join(f'"x, {i}","x, {j}",{w}\n' for i, j, w in t), "x, {}".format),
    "dense": (lambda t: pd.DataFrame(matrix(t)).to_csv(index=False, header=False), str),
    "dense, numbered columns": (lambda t: pd.DataFrame(matrix(t)).to_csv(index=False), str),
    "dense, spaced": (lambda t: "\n".join(", ".join(f"{w:g}" for w in row) for row in matrix(t)), str),
    "labelled dense": (
        lambda t: pd.DataFrame(matrix(t), [*"abcde"], [*"abcde"]).to_csv(),
        "abcde".__getitem__,
    ),
    "npy": (lambda t: saved(np.save, np.asfortranarray(matrix(t))), str),
    "npz": (lambda t: saved(sparse.save_npz, sparse.csr_array(matrix(t))), str),
    "market": (lambda t: saved(scipy.io.mmwrite, sparse.coo_array(matrix(t))), lambda k: str(k + 1)),
    "market array": (lambda t: saved(scipy.io.mmwrite, matrix(t)), lambda k: str(k + 1)),
}
SETTLED = {
    "chook json": chook,
    "dimod coo": lambda t, kind: coo.dumps(bqm(t, kind), vartype_header=True),
    "dimod json": lambda t, kind: json.dumps(bqm(t, kind).to_serializable()),
    "dimod file 1": lambda t, kind: bqm(t, kind).to_file(version=1).read(),
    "dimod file 2": lambda t, kind: bqm(t, kind).to_file().read(),
}
# The spine names every variable, and its first weight keeps the matrix from being symmetric.
SPINE = [(0, 1, 1000.0), (1, 2, -1.5), (2, 3, 2.25), (3, 4, 101.0)]
index = st.integers(0, SIZE - 1)
term_lists = st.lists(st.tuples(index, index, st.integers(-40, 40).map(lambda w: w / 4)), max_size=9).map(
    SPINE.__add__
)


def read(content, kind=None):
    return parse(content.encode() if isinstance(content, str) else content, kind)


def assert_matches(problem, terms, kind, label=str):
    offsets = []
    for spins in itertools.product((1, -1), repeat=SIZE):
        solution = problem.solution(spins)
        values = [solution[label(k)] for k in range(SIZE)]
        assert set(values) <= ({0, 1} if "qubo" in kind else {-1, 1})
        expected = FORMULAS[kind](terms, values)
        assert problem.objective(spins) == pytest.approx(expected, abs=1e-9)
        offsets.append(problem.energy(spins) - (-expected if kind == "maxcut" else expected))
    assert np.ptp(offsets) < 1e-9


@pytest.mark.parametrize("name", OPEN)
@settings(max_examples=20)
@given(
    terms=term_lists,
    kind=st.sampled_from(list(KINDS)),
    pack=st.sampled_from([bytes, gzip.compress, bz2.compress]),
)
def test_the_objective_is_the_files_own(name, terms, kind, pack):
    write, label = OPEN[name]
    content = write(terms)
    content = pack(content.encode() if isinstance(content, str) else content)
    assert_matches(read(content, kind), terms, kind, label)
    with pytest.raises(KindNeeded):
        read(content)


@pytest.mark.parametrize("name", SETTLED)
@settings(max_examples=20)
@given(terms=term_lists, kind=st.sampled_from(["ising", "qubo"]))
def test_formats_that_state_their_kind(name, terms, kind):
    assert_matches(read(SETTLED[name](terms, kind)), terms, kind)


@given(term_lists)
def test_qbsolv(terms):
    nodes = [term for term in terms if term[0] == term[1]]
    couplers = [term for term in terms if term[0] != term[1]]
    text = (
        f"c a test\np qubo 0 {SIZE} {len(nodes)} {len(couplers)}\n{lines(nodes)}c couplers\n{lines(couplers)}"
    )
    assert_matches(read(text), terms, "qubo")


@pytest.mark.parametrize("save", [np.save, np.savetxt, scipy.io.mmwrite])
@pytest.mark.parametrize("kind", KINDS)
def test_a_symmetric_matrix_holds_each_pair_once_except_in_a_plain_qubo(kind, save):
    full = matrix(SPINE) + matrix(SPINE).T + np.diag([1.0, 2, 3, 4, 5])
    terms = [(i, j, full[i, j]) for i in range(SIZE) for j in range(SIZE) if i <= j or kind == "qubo"]
    assert_matches(read(saved(save, full), kind), terms, kind, lambda k: str(k + (save is scipy.io.mmwrite)))


def test_a_dimod_model_keeps_its_labels_and_offset():
    model = dimod.BQM({"é": 1, ("x", 1): 2}, {("é", ("x", 1)): -7}, 1.5, "BINARY")
    for content in (json.dumps(model.to_serializable()), model.to_file().read()):
        problem = read(content)
        assert (problem.solution([1, 1]), problem.objective([1, 1])) == ({"é": 1, '["x", 1]': 1}, -2.5)


CLEAN = "5 4\n" + lines(SPINE, 1)
AS_SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Größe – Test\n" + CLEAN).encode("cp1252"),
    "crlf and spaces": CLEAN.replace("\n", "  \r\n"),
    "tabs": CLEAN.replace(" ", "\t"),
    "semicolons and decimal commas": CLEAN.replace(" ", ";").replace(".", ",").replace("5;4", "5;4;"),
    "spaces and decimal commas": CLEAN.replace(".", ","),
    "commas and spaces": CLEAN.replace(" ", ", "),
    "scientific": CLEAN.replace("1000.0", "1E+03").replace("-1.5", "−15e-1"),
    "title, comments and blanks": 'Test case 3\nThe "G1", by Ye\n# note\n\n'
    + CLEAN.replace("\n", " # ok\n\n"),
    "header row": "from to weight\n" + lines(SPINE, 1),
    "title above a header row": "My graph,,\n,,\ni,j,w\n" + lines(SPINE, 1, ","),
    "columns in another order, and one more": "note,weight,to,from\n"
    + "".join(f"ok,{w},{j + 1},{i + 1}\n" for i, j, w in SPINE),
    "a title that sounds like a header": "Edge weight table\n" + lines(SPINE, 1),
    "a letter in the header": CLEAN.replace("5 4", "5 4 J"),
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_files_as_people_save_them(name):
    assert_matches(read(AS_SAVED[name], "ising"), SPINE, "ising", lambda k: str(k + 1))


def test_what_was_skipped_or_assumed_is_told():
    reading = read("My title\n# note\n1 2 1\n2 1 1\n4 4 1\n2 4 1\n", "maxcut").source.reading()
    assert (reading["variables"], reading["edges"], reading["index base"]) == ("4", "2", "1-based")
    for told in ("My title", "1 comment line", "1 loop", "repeated a pair", "1 variable"):
        assert told in reading["notes"]


def test_three_lines_of_three():
    assert read("1 2 1\n2 3 1\n1 3 1", "maxcut").source.format == "edge list"
    assert "could be a matrix" in read("0,1,1\n1,0,1\n1,1,0", "maxcut").source.reading()["notes"]
    with pytest.raises(ptcore.InputError, match="could be a matrix or a list"):
        read("0 0 1\n0 1 1\n1 1 -2", "qubo")
    assert read("# vartype=BINARY\n0 0 1\n0 1 1\n1 1 -2").size == 2
    assert read("i,j,w\n0,1,1\n1,0,1\n1,1,0", "qubo").size == 2
    assert read("# matrix\n1 2 1\n2 3 1\n1 3 1", "qubo").source.format == "dense matrix"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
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
        ('{"problem": {"type": "ising", "terms": [{"w": 1, "ids": [0, 1, 2]}]}}', "Term 1 .*higher order"),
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
    ids=lambda value: repr(value)[:30],
)
def test_errors_name_the_line_and_the_cause(content, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        read(content, "ising")


def test_the_size_limit_holds_after_unpacking():
    with pytest.raises(ptcore.InputError, match="past the limit of 1 MB"):
        packing.unpack(gzip.compress(bytes(2**21)), limit=2**20)


SAMPLES = [write(SPINE) for write, _ in OPEN.values()] + [write(SPINE, "qubo") for write in SETTLED.values()]
SAMPLES = [s.encode() if isinstance(s, str) else s for s in (*SAMPLES, "p qubo 0 2 1 1\n0 0 1\n0 1 2\n")]
junk = st.binary(max_size=3) | st.sampled_from(
    [*b'\n , ; " - 0 9 e nan 1e999 # [ null'.split(b" "), b" ", b"\t"]
)


@settings(max_examples=2500)
@given(
    st.sampled_from(SAMPLES), st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 12), junk), max_size=4)
)
def test_mangled_files_give_a_result_or_the_readers_own_error(data, edits):
    for place, length, insert in edits:
        at = place % (len(data) + 1)
        data = data[:at] + insert + data[at + length :]
    with contextlib.suppress(ptcore.InputError):
        problem = parse(data, "qubo")
        assert np.isfinite(problem.objective(np.ones(problem.size)))


@pytest.mark.parametrize("name", ["wishart", "3d-bimodal", "sk-gaussian"])
def test_a_generated_instance_is_read_back_exactly(name, tmp_path):
    problem = ptcore.generate(name, 27)
    ptcore.write(problem, tmp_path / "saved")
    again = ptcore.read(tmp_path / "saved")
    assert abs(again.J - problem.J).max() == 0
    assert again.ground_energy == problem.ground_energy


def test_a_saved_instance_of_format_1_still_opens():
    problem = read("# ptcore format=1 kind=ising-paper ground_energy=-2.5\n3 2\n1 1 0.5\n1 2 2.0\n")
    assert (problem.size, problem.energy([1, 1, 1]), problem.ground_energy) == (3, -2.5, -2.5)
