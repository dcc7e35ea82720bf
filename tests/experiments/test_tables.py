"""Tables of measurements, and ladders, as other programs print them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ptcore
from ptcore.files.ladders import parse_ladder
from tests.problems.writers import FILES as PROBLEM_FILES

FILES = Path(__file__).with_name("files")
T, RATES = [1, 1.5, 2.2, 3], [0.15, 0.35, 0.5]
FRAME = pd.DataFrame({"T": T, "swap rate": [*RATES, None]})


@pytest.mark.parametrize(
    ("name", "field", "expected", "tolerance"),
    [
        ("printed_by_r.txt", "swap_rates", [0.12, 0.22, 0.3, 0.41], 1e-9),
        ("counts.csv", "swap_rates", [0.18, 0.12, 0.05], 1e-9),
        ("very_hot_top.csv", "as_given", [0.4, 0.546, 0.772, 1.2, 2.46, 1e80], 0.03),
        ("infinite_end.csv", "swap_rates", [0.22, 0.3, 0.41, 0.62], 1e-9),
        ("headings.csv", "as_given", [1, 0.567, 0.280, 0.08], 2e-3),
        ("rate_for_each_rung.csv", "swap_rates", [0.22, 0.31, 0.44], 1e-9),
        ("printed_table.txt", "as_given", [1, 1.31, 1.894, 3], 2e-3),
        ("log_likelihood.csv", "as_given", [1, 0.487, 0.234, 0.1], 2e-3),
    ],
)
def test_files_as_people_bring_them(name, field, expected, tolerance):
    assert getattr(ptcore.respace(FILES / name), field) == pytest.approx(expected, rel=tolerance)


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(T, *columns, strict=True))])


PRINTED = [
    str(FRAME),
    str(FRAME.set_index("T")),
    FRAME.to_string(index=False),
    FRAME.to_csv(),
    "    T swap.rate\n1 1.0      0.15\n2 1.5      0.35\n3 2.2      0.50\n4 3.0        NA\n",
    "       T rate\n[1,] 1.0 0.15\n[2,] 1.5 0.35\n[3,] 2.2 0.50\n[4,] 3.0   NA\n",
    "# A tibble: 4 × 2\n      T  swap\n  <dbl> <dbl>\n"
    "1   1    0.15\n2   1.5  0.35\n3   2.2  0.5\n4   3   NA\n",
    "shape: (4, 2)\n┌─────┬──────┐\n│ T   ┆ rate │\n│ --- ┆ ---  │\n│ f64 ┆ f64  │\n╞═════╪══════╡\n"
    "│ 1.0 ┆ 0.15 │\n│ 1.5 ┆ 0.35 │\n│ 2.2 ┆ 0.5  │\n│ 3.0 ┆ null │\n└─────┴──────┘",
    "|    |   T | swap rate |\n|---:|----:|:--|\n"
    "| 0 | 1 | 15% |\n| 1 | 1.5 | 35% |\n| 2 | 2.2 | 50% |\n| 3 | 3 | |",
    "T & swap rate \\\\\n\\hline\n1 & .15 \\\\\n1.5 & .35 \\\\\n2.2 & .5 \\\\\n3 & -- \\\\\n",
    "T: [1] 1.0 1.5\n[3] 2.2 3.0\nswap rates:  [1] 0.15 0.35\n [3] 0.50\n",
    "> temps\n[1] 1.0 1.5 2.2 3.0\n> swap_rate\n[1] 0.15 0.35 0.50\n",
    "temps <- c(1, 1.5, 2.2, 3)\nswap_rate <- c(.15, .35, .5)\n",
    "T = array([1. , 1.5,\n       2.2, 3. ], dtype=float32)\nswap_rates = [0.15 0.35\n 0.5]\n",
    rows("T,n_accepted,n_attempted", [30, 35, 200, 0], [200, 100, 400, 0]),
    rows("T,exchanges,trials", [0, 150, 350, 500], [0, 1000, 1000, 1000]),
    rows("T,swaps", ["3/20", "7/20", "10/20", ""]),
    rows("T,swaps,attempts,rate", [15, 35, 50, ""], [100] * 4, [*RATES, ""]),
    rows("T,swap_rejection_rate", [0.85, 0.65, 0.5, ""]),
    rows("T,acceptance_fraction,tswap_acceptance_fraction", [0.2, 0.3, 0.4, 0.5], [*RATES, 0]),
    rows("T,exchange probability (%)", [100, 15, 35, 50]),
    rows("T,acceptance,m", [*RATES, ""], [0.9, 0.7, 0.3, 0.1]),
]


@pytest.mark.parametrize("text", PRINTED, ids=lambda text: text[:40])
def test_tables_as_programs_print_them(text):
    ladder = ptcore.respace(text)
    assert ladder.measured.temperatures == pytest.approx(T) and ladder.swap_rates == pytest.approx(RATES)
    assert "As read: T = 1, 1.5, 2.2, 3; swap rates = 15%, 35%, 50%" in repr(ladder)


@pytest.mark.parametrize("name", ["mean_logl", "<log L>", "log(L)", "mean log-likelihood", "-log L", "NLL"])
def test_a_log_likelihood_is_minus_the_energy(name):
    energies = np.array([12, 17, 31, 48])
    text = rows(f"T,{name}", energies if name in ("-log L", "NLL") else -energies)
    assert ptcore.respace(text).measured.mean_energies == pytest.approx(energies)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (rows("T,hop", [*RATES, ""]), "unknown columns 'hop'.*Name the"),
        (rows("T,acceptance,hop", [0.2, 0.3, 0.4, ""], [*RATES, ""]), "'hop' is not known.*local moves"),
        (rows("T,acceptance,hop", [0.2, 0.3, 0.4, 1], [*RATES, 0]), "'hop' is not known.*local moves"),
        (rows("T,swaps", [72, 48, 20, ""]), "counts or percentages"),
        (rows("T,swaps,attempts", [72, 48, 20, ""], [50] * 4), "more swaps than"),
        (rows("T,swap_rate", [0.15, 0.25, 0.425, 0.5]), "mean of a rung's two gaps.*0.15, 0.35, 0.5"),
        (rows("T,swap_rate", [0.2, 0.3, 0.2, 0.5]), "leave the first or the last blank"),
        (str(pd.DataFrame({"T": np.arange(1, 99), "rate": 0.3})), "left out in printing"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_unclear_is_asked(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.respace(text)


def test_a_table_whose_columns_do_not_change_is_no_trace():
    ladder = ptcore.respace(rows("T,swap_rate,attempts", [0.3, 0.3, 0.3, ""], [60, 60, 60, ""]))
    assert ladder.temperatures.tolist() == T and ladder.round_trips is None


def test_a_workbook_is_told_to_become_a_csv():
    with pytest.raises(ptcore.InputError, match=r"workbook\. Save the sheet as CSV\.$"):
        ptcore.respace(PROBLEM_FILES / "excel.xlsx")


LADDER = np.array([0.025, 0.05, 0.1, 0.2])


LADDERS = [
    "beta = [5, 10, 20, 40]",
    "my_betas = np.array([5., 10.,\n 20., 40.])",
    "β: 5 10 20 40",
    "1/T\n5\n10\n20\n40",
    "[1] 0.025 0.050\n[3] 0.100 0.200",
    "0.025 0.05\n0.1 0.2",
    "1 0.025\n2 0.05\n3 0.1\n4 0.2",
    "0,0.025\n1,0.05\n2,0.1\n3,0.2",
    "replica,T\n1,0.025\n2,0.05\n3,0.1\n4,0.2",
    "4-element Vector{Float64}:\n 0.025\n 0.05\n 0.1\n 0.2",
    "variable t world 0.025 0.05 0.1 0.2",
    str(pd.Series(LADDER)),
    str(pd.Series(1 / LADDER, name="beta")),
    pd.Series(LADDER).to_csv(),
    str(pd.DataFrame({"beta": 1 / LADDER})),
    pd.DataFrame({"temperature": LADDER, "beta": 1 / LADDER, "swap_rate": 0.3}).to_csv(),
]


@pytest.mark.parametrize("text", LADDERS, ids=lambda text: text[:30])
def test_the_ladder_you_use_today(text):
    assert parse_ladder(text) == pytest.approx(LADDER)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("500 1,000 2,000", "thousands"),
        ("500, 1,000, 2,000,000", "thousands"),
        ("1,10\n2,20\n3,45", "decimals, or numbered"),
        ("1 0.15\n1.5 0.35\n2.2 0.5", "table of 2 columns"),
        ("T (°C): 20 30 40", "absolute"),
    ],
)
def test_a_ladder_that_could_be_misread_is_refused(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        parse_ladder(text)


def test_commas_between_whole_temperatures_stay_separators():
    assert (
        parse_ladder("300,320,340\n360,380,400")
        == parse_ladder("300,320,340,360,380,400")
        == tuple(range(300, 401, 20))
    )


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ((FILES / "metis.graph").read_text(), "adjacency list"),
        ("% a triangle and a lone node\n4 3 001\n2 5 3 1\n1 5 3 2\n1 1 2 2\n\n", "METIS"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ((FILES / "old_dimod.json").read_text(), "old JSON of dimod"),
        ((FILES / "pauli.txt").read_text(), "Pauli"),
        ("0.5 * IZZ\n+ 1.5 * ZZI\n- 1.0 * IIZ\n", "Pauli"),
        ("0.5 [Z0 Z1] +\n(1.5+0j) [Z1 Z2] +\n-1.0 [Z0]\n", "Pauli"),
        ("[('IZZ', 0.5), ('ZZI', 1.5)]", "Pauli"),
    ],
    ids=lambda text: text[:20],
)
def test_problem_formats_that_are_refused_by_name(tmp_path, content, name):
    (tmp_path / "problem").write_text(content)
    with pytest.raises(ptcore.InputError, match=name):
        ptcore.read(tmp_path / "problem", kind="maxcut")
