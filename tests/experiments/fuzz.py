"""Coverage-guided fuzzing of what `respace` reads. It is no test, and needs `pip install atheris`.

    python -m tests.experiments.fuzz AMBER build/fuzz/amber -max_total_time=600

The target is a writer of tests/histories.py, or `tables`. Any outcome but a ladder or an InputError stops it.
"""

import sys
import warnings
from contextlib import suppress
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(
    include=["ptcore.files", "ptcore.experiments.respace", "ptcore.analysis.travel"]
):
    from ptcore import InputError
    from ptcore.experiments.respace.logged import measure
    from ptcore.experiments.respace.respacing import next_ladder
    from ptcore.files.ladders import parse_ladder
    from ptcore.files.lists import read_lists
    from ptcore.files.logs.reader import Held, read_files
    from ptcore.files.measurements import Sheet
    from tests import histories
    from tests.experiments import test_logs, test_tables


def read_one(data):
    with suppress(InputError):
        parse_ladder(data.decode(errors="replace"))
    with suppress(InputError):
        sheet = read_files([Held("", data)])
        lacking = sheet.log and sheet.log.temperatures is None
        typed = read_lists({"temperatures": np.arange(sheet.log.replicas) + 1} if lacking else {})
        ladder = next_ladder(measure([sheet, Sheet(typed)]))
        assert (np.diff(ladder.temperatures) > 0).all() and ladder.json() and repr(ladder)


def samples(target):
    if target == "tables":
        yield from (path.read_bytes()[:1000] for path in test_tables.FILES.iterdir())
        yield from (text.encode() for text in (*test_tables.PRINTED, *test_tables.LADDERS))
        return
    for count in (2, 3, 5):
        trace, write = histories.diffusing([0.6] * (count - 1), 6, count), histories.WRITERS[target]
        ladder = test_logs.T[:count]
        yield (text := write(trace, ladder).encode())
        yield text + write(trace[4:], ladder, 4).encode()
    yield from (test_logs.saved(trace), test_logs.zipped(text)) * (target == "CSV")


def main():
    target, folder, *flags = sys.argv[1:]
    Path(folder).mkdir(parents=True, exist_ok=True)
    for at, content in enumerate(samples(target)):
        Path(folder, str(at)).write_bytes(content)
    warnings.simplefilter("error")
    usual = ["-max_len=3000", "-timeout=20", f"-artifact_prefix={folder}-"]
    atheris.Setup([sys.argv[0], folder, *usual, *flags], read_one)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
