"""Terms (i, j, w) in every format, through the real writer where there is one."""

import io
import json
import pprint
import re
import zipfile
from collections import defaultdict
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
from dimod.serialization import coo
from scipy import sparse

from ptcore.files.reader import parse

FILES = Path(__file__).with_name("files")
SIZE = 5
NAMES = [*"abcde"]
# It names every variable, and its first weight keeps the matrix from being symmetric.
SPINE = [(0, 1, 1000.0), (1, 2, -1.5), (2, 3, 2.25), (3, 4, 101.0)]


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def read(content, kind=None, **options):
    return parse(as_bytes(content), kind, **options)


def lines(terms, base=0, gap=" "):
    return "".join(f"{i + base}{gap}{j + base}{gap}{w}\n" for i, j, w in terms)


def matrix(terms):
    i, j, w = zip(*terms, strict=True)
    return sparse.coo_array((w, (i, j)), shape=(SIZE, SIZE)).toarray()


def saved(save, *values, **named):
    save(file := io.BytesIO(), *values, **named)
    return file.getvalue()


def bqm(terms, kind):
    model = dimod.BQM("SPIN" if kind == "ising" else "BINARY")
    for i, j, w in terms:
        model.add_linear(i, w) if i == j else model.add_quadratic(i, j, w)
    return model


def chook(terms, kind):
    listed = [{"w": w, "ids": sorted({i, j})} for i, j, w in terms]
    return json.dumps({"problem": {"type": "ising" if kind == "ising" else "pubo", "terms": listed}})


def from_one(k):
    return str(k + 1)


def zipped(*contents):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for at, content in enumerate(contents):
            archive.writestr(zipfile.ZipInfo(f"folder/{at}"), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def merged(terms):
    """One weight for each pair, under (i, j) with i ≤ j."""
    pairs = defaultdict(float)
    for i, j, w in terms:
        pairs[min(i, j), max(i, j)] += w
    return dict(pairs)


def upper(terms):
    return matrix([(*pair, w) for pair, w in merged(terms).items()])


def triangle(terms):
    return pd.DataFrame(np.where(np.tri(SIZE, k=-1), np.nan, upper(terms)))


def named(terms):
    return pd.DataFrame(matrix(terms), NAMES, NAMES)


def graph(terms):
    return nx.MultiGraph([(i, j, {"weight": w}) for i, j, w in terms])


def networkx(write, network, **options):
    return saved(lambda file: write(network, file, **options))


def split(terms):
    """The fields of every variable, and the pairs."""
    full = upper(terms)
    return full.diagonal(), np.triu(full, 1)


def with_fields(terms, gap="\t"):
    pairs = lines([term for term in terms if term[0] != term[1]], gap=gap)
    return pairs, "".join(f"{i}{gap}{h}\n" for i, h in enumerate(split(terms)[0]))


def qbsolv(terms, head="c a test\n"):
    nodes, couplers = ([term for term in terms if (term[0] == term[1]) == one] for one in (True, False))
    return f"{head}p qubo 0 {SIZE} {len(nodes)} {len(couplers)}\n{lines(nodes)}c couplers\n{lines(couplers)}"


def qplib(terms, code="QBN", sense="minimize", constant=0):
    """The default linear coefficient is 1, and the last variable's rest is a quadratic entry."""
    h, J = split(terms)
    entries = [(j, i, 2 * w) for (i, j), w in np.ndenumerate(J) if w] + [(SIZE - 1, SIZE - 1, 2 * h[-1] - 2)]
    linear = "".join(f"{i + 1} {w}\n" for i, w in enumerate(h[:-1]))
    return (
        f"! a test\nTEST\n{code}\n{sense}\n{SIZE} # number of variables\n{len(entries)} quadratic "
        f"terms\n{lines(entries, 1)}1.0 # default\n{SIZE - 1}\n{linear}{constant} # objective "
        "constant\n1.79E+308\n0\n0\n"
    )


def bqpjson(terms, kind, offset=0.0, scale=1.0):
    h, J = split(terms)
    pairs = [{"id_tail": i, "id_head": j, "coeff": w} for (i, j), w in np.ndenumerate(J) if w]
    linear = [{"id": i, "coeff": w} for i, w in enumerate(h)]
    domain = {"ising": "spin", "qubo": "boolean"}[kind]
    model = {"variable_ids": [*range(SIZE)], "variable_domain": domain, "offset": offset, "scale": scale}
    return json.dumps(model | {"linear_terms": linear, "quadratic_terms": pairs})


def orlib(*problems):
    return f" {len(problems)}\n" + "".join(f" {SIZE} {len(each)}\n{lines(each, 1)}" for each in problems)


# Each writer, and the label it gives variable k.
OPEN = {
    "gset": (lambda t: f"{SIZE} {len(t)}\n" + lines(t, 1), from_one),
    "chook text": (lambda t: lines(t, gap="\t"), str),
    "csv": (lambda t: "i,j,w\n" + lines(t, 1, ","), from_one),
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
    "market": (lambda t: saved(scipy.io.mmwrite, sparse.coo_array(matrix(t))), from_one),
    "market array": (lambda t: saved(scipy.io.mmwrite, matrix(t)), from_one),
    "pandas, unnamed": (lambda t: pd.DataFrame(t).to_csv(), str),
    "pandas, no index": (lambda t: pd.DataFrame(t).to_csv(index=False), str),
    "pandas, tabs": (lambda t: pd.DataFrame(t, columns=["spin1", "spin2", "J"]).to_csv(sep="\t"), str),
    "pandas, printed": (lambda t: pd.DataFrame(t, columns=["i", "j", "w"]).to_string(), str),
    "pandas series": (lambda t: pd.Series(merged(t)).to_csv(), str),
    "savetxt, weight first": (lambda t: saved(np.savetxt, np.roll(t, 1, axis=1), header="w i j"), str),
    "dense under its sizes": (lambda t: saved(np.savetxt, matrix(t), header="5 5", comments=""), str),
    "dense, numbered rows": (lambda t: pd.DataFrame(matrix(t)).to_csv(header=False), str),
    "dense, an empty column": (
        lambda t: (
            pd.DataFrame(matrix(t)).reindex(columns=[0, 1, 9, 2, 3, 4]).to_csv(index=False, header=False)
        ),
        str,
    ),
    "dense on one line": (lambda t: " ".join(map(str, [SIZE, *matrix(t).ravel()])), str),
    "labelled, shuffled": (lambda t: named(t)[[*"caebd"]].to_csv(sep="\t"), NAMES.__getitem__),
    "labelled, numbers": (lambda t: pd.DataFrame(matrix(t))[[2, 0, 4, 1, 3]].to_csv(), str),
    "labelled last": (lambda t: named(t).reset_index().iloc[:, ::-1].to_csv(index=False), NAMES.__getitem__),
    "labelled, no row names": (lambda t: named(t).set_axis([""] * SIZE).to_csv(), NAMES.__getitem__),
    "triangle, upper": (lambda t: triangle(t).to_csv(index=False), str),
    "triangle, lower": (lambda t: triangle(t).T.to_csv(index=False, header=False, sep="\t"), str),
    "triangle, labelled": (lambda t: triangle(t).to_csv(), str),
    "triangle, ragged": (lambda t: triangle(t).T.to_csv(index=False, header=False, sep=" "), str),
    "dimacs": (
        lambda t: f"c a test\np edge {SIZE} {len(t)}\n" + re.sub("(?m)^(?=.)", "e ", lines(t, 1)),
        from_one,
    ),
    "networkx": (lambda t: networkx(nx.write_edgelist, graph(t)), str),
    "networkx, weighted": (lambda t: networkx(nx.write_weighted_edgelist, graph(t)), str),
    "networkx, a lattice": (
        lambda t: networkx(nx.write_edgelist, nx.relabel_nodes(graph(t), lambda k: (0, k))),
        "(0, {})".format,
    ),
    "networkx, pandas": (lambda t: nx.to_pandas_edgelist(graph(t)).to_csv(), str),
    "printed edges": (lambda t: str(graph(t).edges(data=True)), str),
    "printed dict": (lambda t: f"Q = {pprint.pformat(merged(t), width=40)}", str),
    "printed defaultdict": (
        lambda t: str(
            defaultdict(float, {tuple(map(np.int64, k)): np.float64(w) for k, w in merged(t).items()})
        ),
        str,
    ),
    "printed names": (
        lambda t: str({(NAMES[i], NAMES[j]): w for (i, j), w in merged(t).items()}),
        NAMES.__getitem__,
    ),
    "printed terms": (str, str),
    "printed array": (lambda t: str(matrix(t)), str),
    "printed repr": (lambda t: repr(matrix(t).astype(np.float32)), str),
    "keyed lines": (lambda t: "".join(f"{(i, j)} {w}\n" for i, j, w in t), str),
    "keyed pandas": (lambda t: pd.DataFrame(merged(t).items(), columns=["pair", "bias"]).to_csv(), str),
    "keyed scipy": (lambda t: str(sparse.csr_array(matrix(t))), str),
    "json matrix": (lambda t: json.dumps({"Q": matrix(t).tolist(), "name": "a test"}), str),
    "json terms": (json.dumps, str),
    "json keys": (lambda t: json.dumps({str(pair): w for pair, w in merged(t).items()}), str),
    "mat": (lambda t: saved(scipy.io.savemat, {"A": matrix(t)}), str),
    "orlib": (orlib, from_one),
}
# Those that hold fields apart, which a max-cut has not.
APART = {
    "fields last": lambda t: "".join(with_fields(t)),
    "fields first": lambda t: "".join(with_fields(t, ",")[::-1]),
    "fields under a header": lambda t: (
        f"{SIZE} {sum(i != j for i, j, _ in t)}\n" + "".join(with_fields(t)[::-1])
    ),
    "fields among the pairs": lambda t: "".join(sorted("".join(with_fields(t)).splitlines(keepends=True))),
    "npz with h": lambda t: saved(np.savez_compressed, h=split(t)[0], J=split(t)[1]),
    "npz, unnamed": lambda t: saved(np.savez, *split(t)),
    "mat with h": lambda t: saved(
        scipy.io.savemat,
        {"h": split(t)[0], "J": sparse.csc_array(split(t)[1]), "by": "me"},
        do_compression=True,
    ),
    "json with h": lambda t: json.dumps(
        {"h": split(t)[0].tolist(), "J": {f"{i},{j}": w for (i, j), w in merged(t).items() if i != j}}
    ),
    "printed h and J": lambda t: str(bqm(t, "ising").to_ising()),
}
SETTLED = {
    "chook json": chook,
    "dimod coo": lambda t, kind: coo.dumps(bqm(t, kind), vartype_header=True),
    "dimod json": lambda t, kind: json.dumps(bqm(t, kind).to_serializable()),
    "dimod file 1": lambda t, kind: bqm(t, kind).to_file(version=1).read(),
    "dimod file 2": lambda t, kind: bqm(t, kind).to_file().read(),
    "printed model": lambda t, kind: str(bqm(t, kind)),
    "json bqp": bqpjson,
}


def samples():
    """One file in each format."""
    written = {name: write(SPINE) for name, (write, _) in OPEN.items()}
    written |= {name: write(SPINE) for name, write in APART.items()}
    written |= {name: write(SPINE, "qubo") for name, write in SETTLED.items()}
    written |= {
        "qbsolv": qbsolv(SPINE, "c scale : 2\n"),
        "qplib": qplib(SPINE),
        "orlib, two": orlib(SPINE, SPINE),
    }
    return {name: as_bytes(content) for name, content in written.items()}
