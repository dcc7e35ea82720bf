"""Coverage-guided fuzzing of one reader. It is no part of the tests, and needs `pip install atheris`.

    python -m tests.problems.fuzz qplib build/fuzz/qplib -max_total_time=600

The corpus starts from that format's samples. Any outcome but a problem or an InputError stops the run.
"""

import re
import sys
import warnings
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["ptcore.files"]):
    from ptcore import InputError
    from ptcore.problems import limits
    from tests.problems import writers

# Which samples, by name, each target starts from.
TARGETS = {
    "json": "json",
    "printed": "^printed|python_dict|numpy_print|bqm_repr",
    "keyed": "keyed|tuple",
    "networkx": "^networkx",
    "qbsolv": r"qbsolv|\.qubo",
    "dimacs": "dimacs",
    "qplib": "qplib",
    "orlib": "orlib|several",
    "market": "market|mtx",
    "columns": "^pandas|^csv|weight first|with_id",
    "matrices": "dense|labelled|matrix",
    "triangles": "triangle|blank",
    "plain": r"gset|text|named$|fields|coo|\.qs|both|pairs|quadratic|lfs",
    "arrays": "np[yz]|packed|xlsx",
    "matlab": r"^mat\b|\.mat",
    "dimod": "dimod file",
}
KINDS = ("qubo", "maxcut", "ising", None)


def read_one(data):
    try:
        problem = writers.read(data, KINDS[len(data) % 4], index=1)
    except InputError:
        return
    assert np.isfinite(problem.objective(np.ones(problem.size)))
    assert all(isinstance(each, str) for each in (*problem.warnings, *problem.source.reading().values()))


def main():
    target, folder, *flags = sys.argv[1:]
    samples = writers.samples() | {path.name: path.read_bytes() for path in writers.FILES.iterdir()}
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in samples.items():
        if re.search(TARGETS[target], name):
            Path(folder, name).write_bytes(content)
    limits.MAX_SPINS = 5000  # or a mutated size makes a valid problem that takes a second to read
    warnings.simplefilter("error")
    usual = ["-max_len=2000", "-timeout=20", f"-artifact_prefix={folder}-"]
    atheris.Setup([sys.argv[0], folder, *usual, *flags], read_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
