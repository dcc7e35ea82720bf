"""The ways in which series of energies come."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

import ptcore
from ptcore import cli
from ptcore.experiments.respace.checks import BOLTZMANN

KELVIN = np.array([300.0, 320, 345, 360])
ENERGIES = (np.random.default_rng(0).gamma(150, BOLTZMANN["kJ/mol"] * KELVIN, (600, 4)) - 5000).round(4)
FRAME = pd.DataFrame(ENERGIES, columns=KELVIN)
XVG = """# gmx energy
@    title "GROMACS Energies"
@    xaxis  label "Time (ps)"
@    yaxis  label "(kJ/mol), (K)"
@TYPE xy
@ legend 0.78, 0.8
@ s0 legend "Temperature"
@ s1 legend "Potential"
"""


def respace(given, unit="kJ/mol"):
    return ptcore.respace(KELVIN, energies=given, boltzmann=unit)


def xvg(series):
    return XVG + "".join(
        f"{at / 10:12.6f}  {300 + at % 7:.6f}  {each:.6f}\n" for at, each in enumerate(series)
    )


def reporter(series):
    header = '#"Step","Potential Energy (kJ/mole)","Temperature (K)"\n'
    return header + "".join(f"{50 * at},{each},{300 + at % 7}\n" for at, each in enumerate(series))


WAYS = {
    "lists": ENERGIES.tolist(),
    "one run in a list": [ENERGIES],
    "a row for each rung": ENERGIES.T,
    "a series for each rung": list(ENERGIES.T),
    "a column for each rung": [each[:, None] for each in ENERGIES.T],
    "one walker": ENERGIES[..., None],
    "rounds of walkers": ENERGIES[..., None].tolist(),
    "DataFrame": FRAME,
    "DataFrame with steps and words": FRAME.reset_index().assign(note="x"),
    "DataFrame of nullable numbers": FRAME.convert_dtypes(),
    "padded": np.vstack([ENERGIES, np.full((9, 4), np.nan)]),
    "CSV": FRAME.to_csv(),
    "CSV with numbered columns": pd.DataFrame(ENERGIES).to_csv(),
    "CSV without its last line end": FRAME.to_csv(index=False, header=False).strip(),
    "CSV cut in a number": FRAME.to_csv(index=False) + "-4600.1,-4590.2,-4570.3,-45",
    "CSV cut in a row": FRAME.to_csv(index=False) + "-4600.1,-4590.2",
    "CSV in two parts": FRAME[:99].add_prefix("T=").to_csv() + FRAME[99:].add_prefix("T=").to_csv(),
    "decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "tabs and decimal commas": FRAME.to_csv(sep="\t", decimal=",", index=False),
    "quoted": FRAME.to_csv(quoting=1),
    "printed": FRAME.to_string(float_format="%.4f"),
    "gmx energy": [xvg(each) for each in ENERGIES.T],
    "OpenMM's reporter": [reporter(each) for each in ENERGIES.T],
    "bare columns": ["\n".join(map(str, each)) for each in ENERGIES.T],
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_gives_the_same(way):
    assert respace(WAYS[way]).log_z == pytest.approx(respace(ENERGIES).log_z, abs=1e-9)


def test_files_of_any_lengths_state_their_unit(tmp_path):
    files = [tmp_path / f"{rung}.xvg.gz" for rung in range(4)]
    for file, series, length in zip(files, ENERGIES.T, (600, 450, 90, 599), strict=True):
        file.write_bytes(gzip.compress(xvg(series[:length]).encode("utf-16")))
    found = respace(files, None)
    truth = 150 * np.log(300 / 360) + 5000 / BOLTZMANN["kJ/mol"] * (1 / 300 - 1 / 360)
    assert abs(found.log_z[0] - truth) < 3 * found.log_z_error[0] < 1


def changed(place, value):
    energies = ENERGIES.copy()
    energies[place] = value
    return energies


LINES = FRAME.to_csv(index=False).split("\n")
REFUSED = [
    (changed((70, 2), np.nan), r"Sample 70.*nan at T = 345"),
    (changed((5, 0), np.inf), r"Sample 5.*inf at T = 300"),
    ([ENERGIES, changed((5, 3), -np.inf)], r"Sample 5.*T = 360.*run 2"),
    (changed((slice(None), 1), np.nan), "T = 320"),
    ([*ENERGIES[:50].tolist(), [1, 2, 3], *ENERGIES[50:].tolist()], "Row or series 51 "),
    ("\n".join([*LINES[:80], "-4600,-4590,-4580", *LINES[80:]]), "Line 81"),
    ("\n".join([*LINES[:80], "-4600,oops,-4580,-4570", *LINES[80:]]), "Line 81"),
    ("\n".join([*LINES[:80], "oops,-4590,-4580,-4570", *LINES[80:]]), "Line 81"),
    ("\n".join([*LINES[:80], "-4600,,-4580,-4570", *LINES[80:]]), "Sample 79.*T = 320"),
    (ENERGIES[:, :3], r"\(600, 3\). There are 4 temperatures"),
    (list(ENERGIES.T[:3]), "are 4 temperatures"),
    (ENERGIES[:20], "under 32 samples"),
    (ENERGIES[:0], "samples"),
    (np.zeros((600, 4, 0)), "samples"),
    ([], "shape"),
    (3.0, "shape"),
    ({"a": 1}, "sample, rung"),
    ([[[1, 2]] * 3 + [[1]]] * 40, "sample, rung"),
    ([*ENERGIES[:50].tolist(), [1, None, 3, 4], *ENERGIES[50:].tolist()], "Sample 50.*T = 320"),
    (np.ma.masked_invalid(changed((70, 2), np.inf)), "Sample 70.*nan"),
    ("missing.npy", "Cannot read"),
    ("no numbers\nat all\n", "a row of plain numbers"),
    ([xvg(each).replace("Potential", "Total Energy") for each in ENERGIES.T], "Only the potential"),
    (np.broadcast_to(1.0, (10**9, 4)), "limit of 100,000,000"),
    ([np.broadcast_to(np.float32(1), (6 * 10**7,))] * 4, "limit of 100,000,000"),
    (np.ones((600, 4)), "rise"),
    (ENERGIES[:, [0, 1, 1, 3]], "not rise between T = 320 and 345"),
    (["\n".join(map(str, each)).replace(".", ",") for each in ENERGIES.T], "decimal points"),
]


@pytest.mark.parametrize(("given", "said"), REFUSED, ids=range(len(REFUSED)))
def test_a_fault_is_named_with_its_place(given, said):
    with pytest.raises(ptcore.InputError, match=said):
        respace(given)


def test_the_callers_array_is_left_as_it_was():
    given = -np.random.default_rng(0).gamma(1, [0.5, 1], (100, 2))
    given[::9, 1] = -1e300
    before = given.copy()
    assert ptcore.respace([1, 0], beta=True, log_likelihoods=given).log_evidence < 0
    assert (given == before).all()


def test_the_command_takes_rungs_and_runs(tmp_path, capsys):
    files = [tmp_path / f"{rung}.xvg" for rung in range(4)]
    for file, series in zip(files, ENERGIES.T, strict=True):
        file.write_text(xvg(series[:300]))
    np.save(table := tmp_path / "second.npy", ENERGIES[300:])
    words = ["respace", "--temperatures", "300,320,345,360", "--energies", *files, "--energies", table]
    assert cli.main([*map(str, words), "--json", "--report", str(tmp_path / "out.html")]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["log_z"] == pytest.approx(respace([ENERGIES[:300], ENERGIES[300:]]).log_z)
    assert record["runs_agree"] is True and "Your heat capacity" in (tmp_path / "out.html").read_text()
    assert cli.main(["respace", str(files[0])]) == 2 and "--energies" in capsys.readouterr().err
