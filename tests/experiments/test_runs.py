"""Other people's runs: the figures are right, or the result says that it cannot tell."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ptcore
from ptcore.cli import main
from ptcore.files.ladders import parse_ladder
from tests import histories, ways
from tests.histories import diffusing

RUNS = Path(__file__).with_name("runs")
FOUR, SIX = "300 315 331 348", "300 330 363 480 530 580"
EVEN_SIX = [300, 342, 391, 446, 508, 580]
T = np.array([300.0, 310.5, 321.0, 333.3])
TRACE = diffusing([0.3, 0.5, 0.4], 400, 1)


def counted(rounds, trips, swaps=None):
    def check(found):
        run = found.measured.travel
        assert (run.rounds, found.round_trips) == (rounds, trips)
        if swaps:
            assert found.swap_rates == pytest.approx(2 * np.array(swaps) / rounds)

    return check


def rates(expected, temperatures=None, within=1e-9):
    def check(found):
        assert found.swap_rates == pytest.approx(expected, abs=within)
        assert not temperatures or found.measured.temperatures.tolist() == temperatures

    return check


def rare_swaps(found):
    assert found.swap_rates is found.replicas_needed is None and "cannot be told" in repr(found)


def one_gap_a_round(found):
    assert found.swap_rates == pytest.approx([0.25, 0.25, 0.24, 0.28], abs=0.01) and found.round_trips == 50


def evened(found):
    assert found.temperatures == pytest.approx(EVEN_SIX, rel=0.025)


def not_judged(found):
    assert (
        "cannot judge the spacing" in found.headline and "Keep" not in found.headline and found.another_round
    )


def dead_top(found):
    assert found.bottleneck == (330, 380) and found.swap_rates[-1] == 0 and len(found.swap_rates) == 4


def scales(found):
    printed = re.search(r"scales=\((.*)\)", found.inputs()["REST2"])[1].split()
    assert list(map(float, printed)) == pytest.approx([1, 0.882, 0.783, 0.684, 0.6], abs=1e-3)


def only_a_bound(found):
    assert "0 of 60 (under about 5%)" in repr(found) and "under 0.1%" not in repr(found)


# Each has its temperatures, and a check of the result or the words of its refusal.
CASES = {
    "1-ipi.remd_idx": ("300 435 631 915", rare_swaps),
    "1-rows-on-swaps.txt": ("300 330 363 399.3 439.2", one_gap_a_round),
    "1-steps-repeated.txt": ("300 320 341 364", counted(400, 55)),
    "2-openmm-log.csv": (SIX, evened),
    "2-any-pair-every-10th.csv": (SIX, not_judged),
    "2-every-200th.txt": ("300 312 324 337 390 410 430 450", not_judged),
    "3-counts-dead-top.csv": (None, dead_top),
    "3-pairs-dead-top.csv": (None, dead_top),
    "3-amber-dead-bottom.csv": (None, "a 0 could be one that never swapped"),
    "4-rest2.log": ("1 0.9 0.81 0.73 0.6", scales),
    "5-gromacs-tail.log": (FOUR, counted(160, 16, [37, 39, 31])),
    "5-amber-tail.log": (None, counted(50, 3, [10, 8, 12])),
    "5-grep-repl-ex.txt": (FOUR, counted(200, 19, [47, 50, 40])),
    "5-statistics-only.txt": (FOUR, rates([210 / 500, 195 / 499, 40 / 500])),
    "6-pairs.csv": (None, rates([0.31, 0.33, 0.1], [300, 310, 320, 340])),
    "6-mrbayes.txt": ("beta 1 0.909 0.833 0.769", "MrBayes.*above its diagonal"),
    "6-cpptraj-acceptout.dat": ("300 315 331 360", "cpptraj.*%UP"),
    "7-no-swap-in-60.log": (None, only_a_bound),
    "8-celsius.csv": (None, "absolute"),
    "8-trace-with-remarks.csv": ("0.75 0.95 1.05 1.15 1.3", counted(296, 8, [19, 72, 84, 55])),
    "8-pmemd-reservoir.log": (None, "reservoir"),
}


def cells(text, change):
    return "".join(f"{change(line.split(','))}\n" for line in text.splitlines())


SAVED = {
    "as it is": str.encode,
    "by Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "by PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "without its last line end": lambda text: text.rstrip().encode(),
    "from a web page": lambda text: text.replace("  ", "\xa0 ").encode(),
    "among blank lines": lambda text: f"\n\n{text}\n\n".encode(),
}
SPREADSHEETS = {
    "with semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "in quotes": lambda text: cells(text, lambda row: ",".join(f'"{cell}"' for cell in row)).encode(),
    "with empty columns": lambda text: cells(text, lambda row: ",".join([*row, "", ""])).encode(),
    "under a title": lambda text: f"My run,,\n,,\n{text},,\n".encode(),
}


def test_every_file_is_a_case():
    assert {path.name for path in RUNS.iterdir()} == CASES.keys()


@pytest.mark.parametrize(
    ("name", "saved"),
    [(name, saved) for name in CASES for saved in (SAVED | SPREADSHEETS if "csv" in name else SAVED)],
)
def test_each_case_gives_its_right_result(tmp_path, name, saved):
    (tmp_path / name).write_bytes((SAVED | SPREADSHEETS)[saved]((RUNS / name).read_text("utf-8")))
    temperatures, right = CASES[name]
    if isinstance(right, str):
        with pytest.raises(ptcore.InputError, match=right):
            ptcore.respace(temperatures, trace=tmp_path / name)
    else:
        right(ptcore.respace(temperatures, trace=tmp_path / name))


def test_steps_with_a_comma_for_thousands_are_one_column():
    rows = (f'"{1000 + 25 * at:,}",{",".join(map(str, row))}\n' for at, row in enumerate(TRACE))
    counted(400, histories.round_trips(TRACE))(ptcore.respace(T, trace="".join(rows)))


def test_energies_show_the_gaps_that_a_trace_of_any_pair_hides():
    energies = "74.8 82.3 90.5 119.7 132.2 144.7"
    found = ptcore.respace(SIX, mean_energies=energies, boltzmann="kJ/mol", trace=RUNS / "2-openmm-log.csv")
    assert found.temperatures == pytest.approx(EVEN_SIX, abs=0.6) and found.round_trips
    assert found.expected_swap_rates == pytest.approx([0.61] * 5, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("way", ways.WAYS)
def test_each_way_of_writing_a_run_is_right_or_says_that_it_cannot_tell(way):
    found = [ways.outcome(way, seed, uneven=seed % 3 > 0) for seed in range(45)]
    said = Counter(rates for rates, _ in found)
    assert not said["wrong"] and sum(kept for seed, (_, kept) in enumerate(found) if seed % 3) <= 1
    if way not in ("thinned", "any pair", "only on swaps, without steps"):
        assert said["right"] >= 20


def test_one_step_evens_a_ladder_on_which_any_pair_may_swap():
    old = 300 * np.cumprod([1, 1.05, 1.05, 1.2, 1.05, 1.05, 1.05])
    new = ptcore.respace(old, trace=histories.any_pair(old, ways.CAPACITY, 2000, 0)).temperatures
    before, after = (each.max() / each.min() for each in map(ways.exact_rates, (old, new)))
    assert before > 8 and after < 1.4


def test_attempts_that_are_given_tell_what_a_trace_of_rare_swaps_cannot():
    trace = diffusing([0.02] * 3, 3000, 0, "every")
    assert ptcore.respace(T, trace=trace).swap_rates is None
    assert ptcore.respace(T, trace=trace, attempts=3000).swap_rates == pytest.approx([0.02] * 3, abs=0.01)


def test_times_with_few_digits_and_a_clock_are_not_taken_for_steps():
    clock = np.cumsum(np.random.default_rng(0).integers(1, 4, len(TRACE)))
    for first in (clock, [float(f"{99_800 + 2 * row / 3:.5g}") for row in range(len(TRACE))]):
        found = ptcore.respace(T, trace=np.column_stack([first, TRACE]))
        assert found.swap_rates == pytest.approx(histories.swaps(TRACE) / 200, abs=0.01)


@pytest.mark.parametrize("kind", ["GROMACS", "LAMMPS", "xvg"])
def test_the_parts_of_a_run_in_any_order_and_once_each(tmp_path, kind, capsys):
    for start, stop in ((0, 100), (100, 250), (250, 400)):
        (tmp_path / str(start)).write_text(histories.WRITERS[kind](TRACE[start : stop + 1], T, start))
    files = [str(tmp_path / name) for name in ("250", "0", "100", "0")]
    counted(400, histories.round_trips(TRACE))(ptcore.respace(T, trace=files))
    assert main(["respace", *files, "--temperatures", *map(str, T)]) == 0
    assert "400 rounds" in capsys.readouterr().out
    with pytest.raises(ptcore.InputError, match="not parts of one run"):
        ptcore.respace([files[0], RUNS / "6-pairs.csv"])


def test_any_one_table_of_the_closing_statistics_will_do():
    lines = (RUNS / "5-statistics-only.txt").read_text().splitlines(keepends=True)
    assert ptcore.respace(FOUR, trace="".join(lines[2:5])).swap_rates == pytest.approx([0.42, 0.39, 0.08])
    tail = histories.gromacs(TRACE[:3], T) + "".join(lines)
    assert ptcore.respace(tail).swap_rates == pytest.approx([0.42, 195 / 499, 0.08])


@pytest.mark.parametrize(
    ("text", "ladder", "expected"),
    [
        ("T1 T2 rate\n1 2 0\n2 3 .3\n3 4 0\n", [1, 2, 3, 4], [0, 0.3, 0]),
        ("T_hot,T_cold,swaps,attempts\n2,1,0,50\n3,2,10,50\n", [1, 2, 3], [0, 0.2]),
        ("beta_i,beta_j,swap_rate\n1,.5,.2\n.5,.25,0\n", [1, 2, 4], [0.2, 0]),
        ("T,swaps,attempts\n1,0,50\n2,10,50\n3,0,0\n", [1, 2, 3], [0, 0.2]),
        ("T,swap_rate,attempts\n1,0,0\n2,.2,50\n3,0,50\n", [1, 2, 3], [0.2, 0]),
        ("T,swap_rate\n300 K,0\n320 K,.2\n340 K,\n", [300, 320, 340], [0, 0.2]),
    ],
)
def test_a_dead_gap_at_an_end_stays_where_it_is(text, ladder, expected):
    rates(expected, ladder)(ptcore.respace(text))


def test_a_dataframe_is_read_as_it_is():
    frame = pd.DataFrame({"T": [1 / 3, 2 / 3, 1], "swap rate": ["10%", "30%", None], "who": list("abc")})
    rates([0.1, 0.3], [1 / 3, 2 / 3, 1])(ptcore.respace(frame.set_index("T")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T,swap_rate\n1,0\n2,.3\n3,.3\n4,0\n", "never swapped"),
        ("T,swaps,attempts\n1,9,50\n2,8,50\n3,0,50\n", "never swapped"),
        ("T_i,T_j,rate\n1,2,.3\n1,3,.1\n2,3,.3\n", "pair of neighbours"),
        ("units lj\nvariable t world 1 2\ntemper 100 10 $t 1 0 5\n", "input script of LAMMPS"),
        ("; settings\nintegrator = md\nref-t = 300\n", r"\.mdp"),
        ("  Amber 22 PMEMD  2022\n NSTEP = 500 TIME(PS) = 1.0 TEMP(K) = 300\n", "mdout"),
        ("run\n &cntrl\n temp0=300,\n /\n", "input file of AMBER"),
        ("EXCHANGE_RATIO 300 310 21 100 0.21\nEXCHANGE_RATIO 310 320 25 100 0.25\n", "NAMD"),
        ("REX>EXCHANGE = 1 Step = 500\nREX>REPL = 0 Temp = 313.000\n", "CHARMM"),
        ("4 4\n1 2 1\n2 3 -1\n3 4 1\n1 4 1\n", "Ising problem.*Diagnose"),
    ],
)
def test_what_cannot_be_read_is_named(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.respace(text)


@pytest.mark.parametrize("kind", histories.WRITERS)
def test_a_log_is_no_problem(tmp_path, kind):
    (tmp_path / "log").write_text(histories.WRITERS[kind](TRACE, T))
    with pytest.raises(ptcore.InputError, match="Your simulation"):
        ptcore.read(tmp_path / "log", kind="maxcut")


@pytest.mark.parametrize(
    "text", ["300K 320K 345K", "300 K, 320 K, 345 K", "variable t world 300 320 345 # from run 2, 3 replicas"]
)
def test_temperatures_as_people_type_them(text):
    assert ptcore.respace(text, [0.3, 0.3]).measured.temperatures.tolist() == [300, 320, 345]
    assert parse_ladder(text) == (300, 320, 345)


@pytest.mark.parametrize(("text", "cause"), [("0.5,,2", "Value 2 .* is missing"), ("27°C 47°C", "absolute")])
def test_temperatures_that_would_be_misread(text, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        parse_ladder(text)


def test_what_is_printed_can_be_given_back_with_its_gaps_and_ends():
    found = ptcore.respace([1273.15, 1273.2, 1273.4, 1273.45], [0.5, 0.1, 0.5])
    for program in ("Python", "GROMACS", "AMBER", "LAMMPS"):
        again = ptcore.respace(found.inputs()[program], [0.3] * 3).measured.temperatures
        assert np.diff(again) == pytest.approx(np.diff(found.temperatures), rel=0.01)
        assert again[[0, -1]].tolist() == [1273.15, 1273.45]
    rest2 = ptcore.respace("1 0.9 0.81 0.73 0.6", trace=RUNS / "4-rest2.log")
    scales(ptcore.respace([300 / each for each in (1, 0.9, 0.81, 0.73, 0.6)], trace=RUNS / "4-rest2.log"))
    again = ptcore.respace(rest2.inputs()["REST2"], trace=RUNS / "4-rest2.log")
    assert 1 / again.measured.temperatures == pytest.approx(rest2.as_given, rel=1e-4)


def test_gromacs_gets_back_the_digits_that_its_log_rounds_off():
    log = histories.gromacs(TRACE, [298.15, 310, 322, 335])
    assert "ref-t = 298.15 ;" in ptcore.respace(f"   ref-t:      298.15\n{log}").inputs()["GROMACS"]
    assert "one decimal" in repr(ptcore.respace(log))
    with pytest.raises(ptcore.InputError, match="does not state their temperatures"):
        ptcore.respace(histories.gromacs(TRACE, [2, 2.14, 2.26, 2.44]))


def test_amber_gets_an_even_count_and_is_told_not_to_continue():
    for log, asked in ((TRACE, 5), (diffusing([0.02] * 3, 2000, 0), None)):
        found = ptcore.respace(histories.amber(log, T), replicas=asked)
        assert len(found.temperatures) in (6, 8, 10) and "irest=0" in found.inputs()["AMBER"]


@pytest.mark.parametrize("beta", [False, True])
def test_energies_per_atom_give_the_ladder_and_no_forecast(beta):
    old = np.array([0.75, 0.85, 1.0, 1.3])
    whole, each = (
        ptcore.respace(1 / old if beta else old, mean_energies=atoms * (old - 6), beta=beta)
        for atoms in (108, 1)
    )
    assert each.temperatures == pytest.approx(whole.temperatures) and whole.expected_swap_rates is not None
    assert each.expected_swap_rates is None and "per atom" in repr(each)


def test_pilot_energies_give_as_many_replicas_as_can_swap():
    pilot = np.array([300.0, 450, 700])
    found = ptcore.respace(pilot, mean_energies=ways.CAPACITY * pilot, boltzmann=1)
    assert len(found.temperatures) == found.replicas_needed
    assert ways.exact_rates(found.temperatures) == pytest.approx(0.37, abs=0.03)


def test_crossing_the_ladder_is_all_that_is_claimed():
    prior, warm = (ptcore.respace([1, 0.5, 0.2, top], trace=TRACE, beta=True) for top in (0, 0.1))
    assert (
        prior.mixing == "mixes"
        and "Replicas cross" in prior.headline
        and "independent runs" in prior.headline
    )
    assert "hot enough" in repr(warm) and "hot enough" not in repr(prior)


def test_a_healthy_run_prints_its_answer_first_and_keeps_the_details_in_its_notes():
    found = ptcore.respace(T, trace=diffusing([0.4] * 3, 4000, 1))
    lines = repr(found).splitlines()
    assert lines[0] == found.headline and "Keep this ladder" in found.headline and len(lines) == 5
    folded = " ".join(each for each in found.notes if each not in lines)
    assert all(words in folded for words in ("round trip takes", "No gap stands out", "As read"))


def test_what_was_typed_and_what_is_wrong_are_never_folded_away():
    typed = ptcore.respace(T, swap_rates=[0.4] * 3)
    stuck = ptcore.respace(T, trace=diffusing([0.4, 0, 0.4], 400, 1))
    assert set(typed.notes) <= set(repr(typed).splitlines())
    assert "round trip takes over" in repr(stuck)
    assert "The bottleneck is between T = 310.5 and 321" in repr(stuck)
