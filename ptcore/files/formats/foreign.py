"""Formats that are known, and cannot be read. Each is refused by its name, with a way to convert it."""

import re

from ptcore.errors import InputError, excerpt
from ptcore.files.parsing.file import File

_WORKBOOK = "a spreadsheet workbook. Save the sheet as CSV."
_BY_NETWORKX = "Read it with networkx.{}, and save it with write_weighted_edgelist."
_AS_QUBO = "Make it a QUBO, with any constraints as penalties ({}), and save that."
_UNPACK = "Unpack it, and give the problem's own file."
_BINARY = {
    rb"(.{512})?\x89HDF\r\n|MATLAB 7\.3": "an HDF5 file. Save its arrays with numpy.savez as J and h, or "
    "from MATLAB with save -v7.",
    rb"\xd0\xcf\x11\xe0": _WORKBOOK,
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
    (r"<!doctype html|<html",): "a web page. Download the raw file that it shows.",
}
_MARGIN = 20_000  # the marks stand near the top or the end


def refuse_binary(file: File) -> None:
    if any(name.startswith("xl/") or name == "content.xml" for name in file.zipped):
        raise InputError(f"This is {_WORKBOOK}")
    if file.zipped:
        shown = excerpt(", ".join(file.zipped))
        raise InputError(f"This is a zip archive of {len(file.zipped):,} files: {shown}. {_UNPACK}")
    for start, what in _BINARY.items():
        if re.match(start, file.data[:1024], re.S):
            raise InputError(f"This is {what}")


def refuse_text(file: File) -> None:
    text = file.text if len(file.text) < 2 * _MARGIN else f"{file.text[:_MARGIN]}\n{file.text[-_MARGIN:]}"
    worded = "\n".join(re.findall(r"^[ \t]*+([A-Za-z<*\[].{0,200})", text, re.M))
    for marks, what in _TEXT.items():
        if all(re.search(f"^({mark})", worded, re.M | re.I) for mark in marks):
            raise InputError(f"This is {what}")
