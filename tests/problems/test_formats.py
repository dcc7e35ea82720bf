"""Every format and kind against the file's own formula, evaluated by brute force."""

import bz2
import csv
import gzip
import io
import itertools
import json
import lzma
import unicodedata
from functools import partial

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
from ptcore.cli import main
from ptcore.files.reader import KindNeeded
from ptcore.problems.source import KINDS
from ptcore.schedules.script import python_script
from tests.problems import writers
from tests.problems.writers import (
    APART,
    FILES,
    OPEN,
    SETTLED,
    SIZE,
    SPINE,
    as_bytes,
    lines,
    matrix,
    read,
    saved,
)

FORMULAS = {
    "maxcut": lambda terms, v: sum(w for i, j, w in terms if v[i] != v[j]),
    "qubo": lambda terms, v: sum(w * v[i] * v[j] for i, j, w in terms),
    "biqmac-qubo": lambda terms, v: sum(w * v[i] * v[j] * (1 + (i != j)) for i, j, w in terms),
    "ising": lambda terms, v: sum(w * v[i] * (v[j] if i != j else 1) for i, j, w in terms),
    "ising-paper": lambda terms, v: -sum(w * v[i] * (v[j] if i != j else 1) for i, j, w in terms),
}


index = st.integers(0, SIZE - 1)
term_lists = st.lists(st.tuples(index, index, st.integers(-40, 40).map(lambda w: w / 4)), max_size=9).map(
    SPINE.__add__
)


def assert_matches(problem, terms, kind, label=str, offset=0, scale=1, maximised=False):
    offsets, sign = [], -1 if maximised or kind == "maxcut" else 1
    for spins in itertools.product((1, -1), repeat=SIZE):
        solution = problem.solution(spins)
        values = [solution[label(k)] for k in range(SIZE)]
        assert set(values) <= ({0, 1} if "qubo" in kind else {-1, 1})
        expected = scale * (FORMULAS[kind](terms, values) + offset)
        assert problem.objective(spins) == pytest.approx(expected, abs=1e-9)
        offsets.append(problem.energy(spins) - sign * expected)
    assert np.ptp(offsets) < 1e-9


EXPECTED = list(csv.DictReader((FILES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_files_as_they_are_found_in_public(row, capsys):
    flags = ["--kind", row["kind"]] * bool(row["kind"]) + row["flags"].split()
    code = main(["solve", str(FILES / row["file"]), *flags, "--seconds", "0.05", "--json"])
    out, err = capsys.readouterr()
    if row["must"].startswith("refuse"):
        assert code == 2 and row["must"].removeprefix("refuse, naming ") in err
    elif code:
        assert code == 2 and "or refuse" in row["must"] and "could be a matrix" in err
    else:
        answer = json.loads(out)
        assert answer["objective"] == float(row["optimum"]) and answer["proven"]
        assert err == "".join(f"ptcore: warning: {each}\n" for each in answer["warnings"])
        assert ("each pair counts twice" in err) == ("warning" in row["must"])


@pytest.mark.slow
@pytest.mark.parametrize("name", OPEN)
@settings(max_examples=8)
@given(
    terms=term_lists,
    kind=st.sampled_from(list(KINDS)),
    pack=st.sampled_from(
        [bytes, gzip.compress, bz2.compress, partial(lzma.compress, preset=0), writers.zipped]
    ),
    maximise=st.booleans(),
)
def test_the_objective_is_the_files_own(name, terms, kind, pack, maximise):
    write, label = OPEN[name]
    content = pack(as_bytes(write(terms)))
    assert_matches(read(content, kind, maximise=maximise), terms, kind, label, maximised=maximise)
    with pytest.raises(KindNeeded):
        read(content)


@pytest.mark.parametrize("name", APART)
@settings(max_examples=8)
@given(terms=term_lists, kind=st.sampled_from(["ising", "ising-paper", "qubo"]))
def test_fields_that_stand_apart(name, terms, kind):
    assert_matches(read(APART[name](terms), kind), terms, kind)
    with pytest.raises(ptcore.InputError, match="a max-cut has none"):
        read(APART[name]([*SPINE, (2, 2, 0.5)]), "maxcut")


@pytest.mark.parametrize("name", SETTLED)
@settings(max_examples=8)
@given(terms=term_lists, kind=st.sampled_from(["ising", "qubo"]))
def test_formats_that_state_their_kind(name, terms, kind):
    assert_matches(read(SETTLED[name](terms, kind)), terms, kind)


@pytest.mark.slow
@settings(max_examples=15)
@given(term_lists, st.integers(-99, 99), st.sampled_from([1, 0.1, 3, -2]), st.sampled_from(list(KINDS)))
def test_constants_scales_and_the_sense_carry_into_the_objective(terms, offset, scale, kind):
    """`assert_matches` also holds H to the objective's units."""
    both, Q = {"offset": offset, "scale": scale}, matrix(terms)
    for content in (
        writers.qbsolv(terms, f"c scale : {scale}\nc offset : {offset}\n"),
        writers.bqpjson(terms, "qubo", **both),
    ):
        assert_matches(read(content), terms, "qubo", **both)
    for content in (
        saved(np.savez, Q=Q, **both),
        saved(scipy.io.savemat, {"Q": Q} | both),
        f"offset = {offset}\nscale = {scale}\nQ = {Q!r}",
        f"# Constant term of objective = {offset}\n{lines(terms)}% scale: {scale}",
    ):
        assert_matches(read(content, kind), terms, kind, **both)
    for content in (
        f"# ObjectiveOffset {offset}\n{lines(terms)}",
        f"{lines(terms, gap=',')}constant,{offset}",
        str((writers.merged(terms), offset)),
    ):
        assert_matches(read(content, kind), terms, kind, offset=offset)
    for sense in ("minimize", "maximize"):
        problem = read(writers.qplib(terms, sense=sense, constant=offset))
        assert_matches(problem, terms, "qubo", writers.from_one, offset, maximised=sense == "maximize")


GRAPH_WRITERS = [
    lambda network: writers.networkx(nx.write_edgelist, network),
    lambda network: writers.networkx(nx.write_edgelist, network.to_directed(), data=False, delimiter="\t"),
    lambda network: writers.networkx(nx.write_edgelist, network, data=False, delimiter=","),
    lambda network: nx.to_pandas_edgelist(network).to_csv(),
    lambda network: nx.to_pandas_edgelist(network).rename_axis("id").to_csv(sep=";"),
    lambda network: pd.DataFrame(network.edges).to_csv(),
    lambda network: pd.DataFrame(network.edges).to_csv(index=False),
    lambda network: nx.to_pandas_adjacency(network).to_csv(),
    lambda network: str(network.edges),
]


@settings(max_examples=150)
@given(
    st.sampled_from(GRAPH_WRITERS),
    st.integers(4, 9),
    st.integers(0, 9),
    st.integers(0, 999),
    st.sampled_from(["{}", "n{}"]),
)
def test_the_cut_of_any_graph_is_right_or_the_reader_says_that_it_cannot_tell(write, size, more, seed, style):
    network = nx.compose(nx.random_labeled_tree(size, seed=seed), nx.gnm_random_graph(size, more, seed))
    names = {k: k if style == "{}" else style.format(k) for k in network}
    problem = read(write(network := nx.relabel_nodes(network, names)), "maxcut")
    for spins in np.random.default_rng(seed).choice([-1, 1], (8, problem.size)):
        side = [node for node in network if problem.solution(spins)[str(node)] > 0]
        right = problem.objective(spins) == nx.cut_size(network, side)
        assert right or "could be pandas' numbers" in problem.warnings[0]


def test_one_of_several_problems(tmp_path):
    other = [(0, 4, 2.0), (3, 3, -1.0)]
    (path := tmp_path / "bqp").write_text(writers.orlib(SPINE, other, SPINE))
    problem = ptcore.read(path, "biqmac-qubo", maximize=True, index=2)
    assert_matches(problem, other, "biqmac-qubo", writers.from_one, maximised=True)
    assert "maximise=True, index=2" in python_script(problem, ptcore.tune(problem, "geometric"))
    unasked = ptcore.read(path, "biqmac-qubo", index=3)
    assert_matches(unasked, SPINE, "biqmac-qubo", writers.from_one, maximised=True)
    for index, cause in ((None, "holds 3 problems"), (0, "counts from 1"), (4, "from 1 to 3")):
        with pytest.raises(ptcore.InputError, match=cause):
            ptcore.read(path, "biqmac-qubo", index=index)
    with pytest.raises(ptcore.InputError, match="holds one problem"):
        read(CLEAN, "qubo", index=2)


def test_an_open_file_is_read_and_its_warnings_are_logged(tmp_path, caplog):
    (path := tmp_path / "mine.txt").write_text(text := "# shifted by 3\n" + lines(SPINE))
    with path.open() as as_text, path.open("rb") as binary:
        for file, name in ((as_text, "mine.txt"), (binary, "mine.txt"), (io.StringIO(text), "pasted text")):
            assert_matches(problem := ptcore.read(file, "ising"), SPINE, "ising")
            assert problem.name == name and problem.warnings[0] in caplog.records[-1].message
    for bad in (binary, 5):
        with pytest.raises(ptcore.InputError, match="open file"):
            ptcore.read(bad, "ising")


def test_spellings_of_one_name_are_one_variable():
    composed, apart = (unicodedata.normalize(form, "é") for form in ("NFC", "NFD"))
    for content in (
        f"{composed} b 1\nb c 2\nc {apart} 4",
        str({(composed, "b"): 1, ("b", "c"): 2, ("c", apart): 4}),
        f",{apart},b,c\n{composed},0,1,4\nb,0,0,2\nc,0,0,0",
    ):
        problem = read(content, "maxcut")
        assert list(problem.solution([1, 1, 1])) == [composed, "b", "c"]
        assert problem.objective([-1, 1, 1]) == 5 and not problem.warnings


@pytest.mark.parametrize(
    ("content", "kind", "doubt"),
    [
        ("# add the offset of 12 to compare\n" + lines(SPINE), "qubo", "Line 1 seems to state a constant"),
        ("5 4 # scaled by 100\n" + lines(SPINE, 1), "qubo", "Line 1 seems to state a constant or a scale"),
        (writers.qbsolv(SPINE, "c offset = 1,200\n"), None, "not understood: 'offset = 1,200'"),
        ("# offset: see the paper\n" + lines(SPINE), "qubo", "not understood"),
        ("Constant part is 7\n" + lines(SPINE), "qubo", "not understood"),
        ("# scale = 2\n" + lines(SPINE), "qubo", "If the weights include it already"),
        ("# to be maximised\n" + lines(SPINE), "qubo", "It was minimised; ask"),
        ("Ann Bob 1\nBob Cy 1\nCy ann 1\nCy Dee 1", "maxcut", "'Ann' and 'ann' differ only in letter case"),
        (lines(SPINE) + "O 4 1\n", "ising", "Most variables are numbers, but 'O'"),
        (lines(SPINE) + "1 0 1000\n", "maxcut", "1 edge repeated an earlier one"),
        (str({(0, 1): 2, (1, 0): 2}), "ising", "each pair counts twice. To count it once"),
        ("0 1 {'cost_a': 3}\n1 2 {'cost_a': 4}", "maxcut", "Skipped the attributes 'cost_a'"),
        (json.dumps({"Q": matrix(SPINE).tolist(), "c": [1] * 5}), "qubo", "Skipped 'c'"),
        ("p edge 3 2\nn 1 5\ne 1 2\ne 2 3", "maxcut", "1 line on single nodes"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_doubt_is_a_warning_and_no_note(content, kind, doubt):
    problem = read(content, kind)
    assert len(problem.warnings) == 1 and doubt in problem.warnings[0]
    assert doubt not in (notes := problem.source.reading()["notes"]) and "Nothing was skipped" not in notes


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
    "a title in a terminal's colours": "\x1b[32mTest\x1b[0m\n" + CLEAN,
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
    "comments that state nothing": "# a large-scale, scale-free graph of 5 nodes\n# Minimise it\n" + CLEAN,
    "a letter in the header": CLEAN.replace("5 4", "5 4 J"),
}


@pytest.mark.parametrize("name", AS_SAVED)
def test_files_as_people_save_them(name):
    assert_matches(problem := read(AS_SAVED[name], "ising"), SPINE, "ising", writers.from_one)
    assert not problem.warnings


def test_what_was_skipped_or_assumed_is_told():
    reading = read("My title\n# note\n1 2 1\n2 1 1\n4 4 1\n2 4 1\n", "maxcut").source.reading()
    assert (reading["variables"], reading["edges"], reading["index base"]) == ("4", "2", "1-based")
    for told in ("My title", "1 comment line", "1 loop", "1 variable"):
        assert told in reading["notes"]
    assert "repeated a pair" in read("1 2 1\n2 1 1\n", "qubo").source.reading()["notes"]


def test_unsigned_integers_in_matrix_market():
    content = saved(scipy.io.mmwrite, sparse.coo_array(np.eye(SIZE, k=1, dtype=np.uint32) * 7))
    assert b"unsigned-integer" in content
    assert_matches(read(content, "qubo"), [(k, k + 1, 7) for k in range(4)], "qubo", writers.from_one)


@pytest.mark.parametrize("field", ["0\t1", "1\t2"])
def test_a_first_field_is_no_header(field):
    problem = read(f"{field}\n0\t1\t3\n2\t-5\n1\t2\t4\n2\t3\t8\n", "qubo")
    assert problem.objective([1] * 4) == 10 + int(field[-1]) and not problem.warnings


def test_a_symmetric_matrix_market_file_may_list_both_halves():
    content = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 4\n1 2\n2 1\n2 3\n3 2\n"
    assert read(content, "maxcut").objective([1, -1, 1]) == 2


def test_three_lines_of_three():
    assert read(pd.DataFrame(SPINE[:3]).to_csv(), "qubo").size == 4
    assert read(pd.DataFrame(SPINE[:3], dtype=float).to_csv(), "qubo").size == 3
    assert read("1 2 1\n2 3 1\n1 3 1", "maxcut").source.format == "edge list"
    assert "could be a matrix" in read("0,1,1\n1,0,1\n1,1,0", "maxcut").source.reading()["notes"]
    with pytest.raises(ptcore.InputError, match="could be a matrix or a list"):
        read("0 0 1\n0 1 1\n1 1 -2", "qubo")
    assert read("# vartype=BINARY\n0 0 1\n0 1 1\n1 1 -2").size == 2
    assert read("i,j,w\n0,1,1\n1,0,1\n1,1,0", "qubo").size == 2
    assert read("# matrix\n1 2 1\n2 3 1\n1 3 1", "qubo").source.format == "dense matrix"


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
