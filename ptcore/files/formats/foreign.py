"""Formats that are known, and cannot be read. Each is refused by its name, with a way to convert it."""

import re

from ptcore.errors import InputError
from ptcore.files.packing import WORKBOOK, refuse_several
from ptcore.files.parsing.file import File

_BY_NETWORKX = "Read it with networkx.{}, and save it with write_weighted_edgelist."
_AS_QUBO = "Make it a QUBO, with any constraints as penalties ({}), and save that."
_UNPACK = "Unpack it, and give the problem's own file."
_PAULI = (
    "a sum of Pauli operators, as Qiskit or OpenFermion prints it. Write each ZZ term as a line `i j w` and "
    "each Z term as `i i w`, with the qubits' numbers, and read it as ising. Qiskit's qubit 0 is rightmost."
)
# A line such as 0.5 * IZZ, 0.5 [Z0 Z1] +, 0.5 * Z(0) @ Z(1) or ("IZZ", 0.5).
_WEIGHT, _STRING = r"[-+( ]*+[\d.][-+\d.ej )]*+", "(?=I*+Z)[IZ]{2,}+"
_PAULI_LINE = re.compile(
    rf"^[\[( ]*+(?:{_WEIGHT}(?:[* ]*+{_STRING}[ +]*+$|[*\[][ (]*+(?:Pauli)?Z\(?\d)"
    rf"|['\"]?{_STRING}['\"]?[,: ]++{_WEIGHT}(?:[\],]|$))",
    re.M,
)
_BINARY = {
    rb"(.{512})?\x89HDF\r\n|MATLAB 7\.3": "an HDF5 file. Save its arrays with numpy.savez as J and h, or "
    "from MATLAB with save -v7.",
    rb"CDF[\1\2\5]": "a NetCDF file. Save its arrays with numpy.savez as J and h.",
    rb"\xd0\xcf\x11\xe0": WORKBOOK,
    rb"\x80": "most likely a pickle, and nothing is ever unpickled. Save it as JSON, text or .npy.",
    rb"PAR1.*\0|ARROW1\0": "a Parquet or Arrow table. Save it as CSV.",
    rb"DIMOD(CQM|DQM|QM)": "a dimod model with constraints or integers. "
    + _AS_QUBO.format("dimod.cqm_to_bqm"),
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ]": f"a zstd, 7z, rar or tar archive. {_UNPACK}",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a document or a picture. Give the problem's numbers as text.",
}
# Each needs all of its marks, at the starts of lines, so that a title cannot set it off.
_TEXT = {
    (r"version https://git-lfs\.", r"oid sha256:"): "a Git LFS pointer, not the file itself. Fetch that with "
    "`git lfs pull`.",
    (
        r"(mini|maxi)mi[sz]e\b|(min|max)\b",
        r"(subject to|such that|s\.t\.|st|bounds|binary|binaries|end)[ \t:]*+$",
    ): ("an LP file. " + _AS_QUBO.format("dimod.lp.load, then dimod.cqm_to_bqm")),
    (r"(min|max): ", r"(int|bin) .*;$"): "an LP file. " + _AS_QUBO.format("dimod.cqm_to_bqm"),
    (r"ROWS[ \t]*+$", r"[NLGE][ \t]"): "an MPS file. " + _AS_QUBO.format("export it as LP for dimod.lp.load"),
    (r"graph\s*+\[", r"(node|edge)\s*+\[|graph\s*+\[.*node"): "a GML graph. "
    + _BY_NETWORKX.format("read_gml"),
    (r"<(\?xml|graphml|gexf)", r"<(graphml|gexf)|<\?xml.*<(graphml|gexf)"): "a GraphML or GEXF graph. "
    + _BY_NETWORKX.format("read_graphml or read_gexf"),
    (r"\*vertices\s++\d",): "a Pajek graph. " + _BY_NETWORKX.format("read_pajek"),
    (r"(strict )?(di)?graph\b[^\n{]*+\{",): "a Graphviz graph. " + _BY_NETWORKX.format("nx_pydot.read_dot"),
    (r"p[ \t]++w?cnf\b",): "a DIMACS CNF formula, not a graph. " + _AS_QUBO.format("a term for each clause"),
    (r"DIMENSION\s*+:", r"EDGE_WEIGHT_TYPE"): "a TSPLIB tour. " + _AS_QUBO.format("one-hot rows and columns"),
    (r"(\w+ *= *)?(SparsePauliOp|PauliSumOp|PauliOp|SparseObservable)\b",): _PAULI,
    (r"<!doctype html|<html",): "a web page. Download the raw file that it shows.",
}
_MARGIN = 20_000  # the marks stand near the top or the end


def _binary(data: bytes) -> str:
    return next((what for start, what in _BINARY.items() if re.match(start, data[:1024], re.S)), "")


def binary_kind(data: bytes) -> str:
    """Its name alone, without the advice on a problem. It is empty if the data are of no such format."""
    return _binary(data).partition(". ")[0]


def refuse_binary(file: File) -> None:
    refuse_several(file.zipped, "the problem's own file")
    if what := _binary(file.data):
        raise InputError(f"This is {what}")


def refuse_text(file: File) -> None:
    text = file.text if len(file.text) < 2 * _MARGIN else f"{file.text[:_MARGIN]}\n{file.text[-_MARGIN:]}"
    worded = "\n".join(re.findall(r"^[ \t]*+([A-Za-z<*\[].{0,200})", text, re.M))
    if 2 * len(_PAULI_LINE.findall(text)) >= text.strip().count("\n") + 1:
        raise InputError(f"This is {_PAULI}")
    for marks, what in _TEXT.items():
        if all(re.search(f"^({mark})", worded, re.M | re.I) for mark in marks):
            raise InputError(f"This is {what}")
