import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import betainc

import ptcore
from ptcore.cli import main
from ptcore.files.ladders import parse_ladder
from ptcore.schedules import energy, feedback
from tests.manual import write_a_run

GAS_CONSTANT = 0.008314462618  # kJ/mol/K


def solid(temperatures, capacity, rng, boltzmann=1.0):
    """A harmonic solid, without ptcore: gamma-distributed energies, and swaps tried one by one."""
    energies = rng.gamma(capacity, boltzmann * temperatures, (50_000, len(temperatures)))
    gain = np.diff(1 / (boltzmann * temperatures)) * np.diff(energies, axis=1)
    swapped = np.log(rng.random(gain.shape)) < gain
    return {"swap_rates": swapped.mean(axis=0), "mean_energies": energies.mean(axis=0)}


def exact_rates(temperatures, capacity):
    return 2 * betainc(capacity, capacity, 1 / (1 + temperatures[1:] / temperatures[:-1]))


@pytest.mark.slow
@pytest.mark.parametrize("data", ["swap_rates", "mean_energies"])
@pytest.mark.parametrize(
    ("capacity", "top", "count"), [(5, 10, 6), (50, 10, 12), (30, 100, 20), (1000, 3, 40)]
)
def test_two_rounds_bring_a_harmonic_solid_to_the_geometric_ladder(capacity, top, count, data):
    rng, temperatures = np.random.default_rng(0), np.linspace(1, top, count)
    measured, asked = solid(temperatures, capacity, rng), []
    for _ in range(2):
        ladder = ptcore.respace(temperatures, **{data: measured[data]})
        temperatures, measured = ladder.temperatures, solid(ladder.temperatures, capacity, rng)
        assert ladder.expected_swap_rates == pytest.approx(measured["swap_rates"], abs=0.05)
        asked.append(ladder.another_round)
    assert temperatures == pytest.approx(np.geomspace(1, top, count), rel=0.01)
    assert asked == [True, False]


@pytest.mark.parametrize(("name", "ends"), [("sk-bimodal", (2, 40)), ("sk-gaussian", (3e5, 6e6))])
def test_two_rounds_even_out_an_sk_instance(name, ends):
    problem = ptcore.generate(name, 128)
    first = run = ptcore.simulate(problem, np.linspace(*ends, 12), 20_000, warmup=2000)
    for _ in range(2):
        ladder = ptcore.respace(run.temperatures, run.swap_acceptance)
        run = ptcore.simulate(problem, ladder.temperatures, 20_000, warmup=2000)
    assert first.swap_acceptance.max() > 10 * first.swap_acceptance.min()
    assert run.swap_acceptance.max() < 1.3 * run.swap_acceptance.min()
    assert ladder.expected_swap_rates == pytest.approx(run.swap_acceptance, abs=0.05)


@pytest.mark.parametrize("rate", [0.2, 0.5, 70])
def test_the_replicas_needed_are_the_fewest_that_reach_the_rate(rate):
    old, share = np.linspace(1, 5, 20), rate if rate < 1 else rate / 100
    needed = ptcore.respace(old, exact_rates(old, 80), rate=rate).replicas_needed
    assert (
        exact_rates(np.geomspace(1, 5, needed - 1), 80)[0]
        < share
        <= exact_rates(np.geomspace(1, 5, needed), 80)[0]
    )
    ladder = ptcore.respace(old, exact_rates(old, 80), replicas=needed)
    assert ladder.expected_swap_rates == pytest.approx(exact_rates(ladder.temperatures, 80), abs=0.01)


def test_the_energy_step_ends_where_the_energy_method_would_stay():
    def melting(t):
        return 20 * t + 15 * np.tanh((t - 2) / 0.3)

    old = np.linspace(1, 4, 40)
    new = ptcore.respace(old, mean_energies=melting(old), replicas=10).temperatures
    products = -np.diff(1 / new) * np.diff(melting(new))
    assert products == pytest.approx(products.mean(), rel=0.02)
    assert energy.next_ladder(new, melting(new)) == pytest.approx(new, rel=0.002)


def test_the_flow_gives_feedbacks_own_step_and_no_rates():
    old, flow = np.linspace(1, 6, 6), np.array([1, 0.9, 0.8, 0.2, 0.1, 0])
    ladder = ptcore.respace(old, flow=flow)
    assert ladder.temperatures == pytest.approx(feedback.next_ladder(old, flow, "derived"))
    assert (ladder.bottleneck, ladder.expected_swap_rates, ladder.replicas_needed) == ((3, 4), None, None)
    assert ladder.another_round and not ptcore.respace(old, flow=np.linspace(1, 0, 6)).another_round
    both = ptcore.respace(old, [0.2, 0.5, 0.5, 0.5, 0.5], flow=100 * flow, method="feedback", replicas=9)
    assert both.bottleneck == (3, 4) and len(both.expected_swap_rates) == 8


def test_physical_units_are_asked_for_and_change_only_the_rates():
    kelvin = np.linspace(300, 500, 10)
    energies = solid(kelvin, 400, np.random.default_rng(0), GAS_CONSTANT)["mean_energies"] - 50_000
    unknown = ptcore.respace(kelvin, mean_energies=energies)
    assert (
        unknown.expected_swap_rates is None and "Boltzmann" in repr(unknown) and "kcal/mol" in repr(unknown)
    )
    labelled = pd.DataFrame({"T (K)": kelvin, "E (kcal/mol)": energies / 4.184})
    for ladder in (
        ptcore.respace(kelvin, mean_energies=energies, boltzmann="kJ/mol"),
        ptcore.respace(kelvin, mean_energies=energies / 96.485, boltzmann="eV"),
        ptcore.respace(kelvin, mean_energies=energies, boltzmann=GAS_CONSTANT),
        ptcore.respace(labelled),
    ):
        assert ladder.temperatures == pytest.approx(unknown.temperatures)
        assert ladder.expected_swap_rates == pytest.approx(exact_rates(ladder.temperatures, 400), abs=0.01)
    with pytest.raises(ptcore.InputError, match="labelled as kcal/mol"):
        ptcore.respace(labelled, boltzmann="kJ/mol")


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"swap_rates": [0, 0, 0]}, "no gap swapped"),
        ({"swap_rates": [0, 0.3, 0.4]}, "only a bound"),
        ({"swap_rates": [1, 1, 1]}, "only a bound"),
        ({"swap_rates": [0.02, 0.02, 0.02], "replicas": 3}, "too few swaps"),
        ({"flow": [1, 1, 0, 0]}, "no round trip"),
        ({"flow": [1, np.nan, 0.3, 0]}, "no round trip"),
        ({"mean_energies": [-9, -9.1, -5, 0]}, "cannot do in equilibrium"),
    ],
)
def test_poor_data_are_called_so(data, said):
    ladder = ptcore.respace([1, 2, 4, 5], **data)
    assert ladder.another_round and said in repr(ladder)


T, RATES = [1, 2, 4, 5], [0.08, 0.25, 0.6]
ROWS = "1{0}.08\n2{0}.25\n4{0}.6\n5{1}\n"


@pytest.mark.parametrize(
    "arguments",
    [
        ("1 2 4 5", ".08 .25 .6"),
        ("T = np.array([1., 2., 4., 5.])", "Repl  .08  .25  .60"),
        ("5, 4, 2, 1", "60% 25 % 8%"),
        ("1;2;4;5", "0,08; 0,25; 0,6"),
        ("beta: 1 .5 .25 .2", "swap rates (%): 8 25 60"),
        ("1/T 0.2 0.25 0.5 1", [60, 25, 8]),
        (pd.Series(T), [*RATES, np.nan]),
        ("T,swap_rate\n" + ROWS.format(",", ","),),
        ("\ufeffMy run\n\nTemperature\tswap rate\n" + ROWS.format("\t", "").replace("\n", "\r\n"),),
        ("# T acceptance\n" + ROWS.format("  ", ""),),
        ("T (K)  rate (%)\n1\n2 8\n4 25\n5 60\n",),
        ('"rate";"beta";"who"\n0,6;0,2;me\n0,25;0,25;\n0,08;0,5;\nn/a;1;\n;;\n',),
        ("```\nT,rate\n" + ROWS.format(",", "") + "```",),
        ("# T and rates\nrates .08 .25 .6\nT 1 2 4 5\n",),
        ("T,1,2,4,5\nswap_pct,8,25,60,\n",),
        (pd.DataFrame({"beta": 1 / np.array(T), "temperature": T, "swap_acceptance": [*RATES, None]}),),
    ],
    ids=lambda arguments: str(arguments)[:40],
)
def test_measurements_as_people_have_them(arguments):
    ladder = ptcore.respace(*arguments)
    assert ladder.measured.swap_rates == pytest.approx(RATES) and ladder.bottleneck == pytest.approx((1, 2))
    assert ladder.temperatures == pytest.approx(ptcore.respace(T, RATES).temperatures)


def test_the_answer_comes_back_in_the_users_terms():
    ladder = ptcore.respace([0.2, 0.25, 0.5, 1], RATES[::-1], beta=True)
    assert ladder.as_given == pytest.approx(1 / ptcore.respace(T, RATES).temperatures[::-1])
    assert "β = 0.2, " in repr(ladder) and "between β = 1 and 0.5" in repr(ladder)
    assert "4 values of β from 1 to 0.2" in ladder.headline


def test_small_percentages_among_large_ones_are_percentages():
    assert ptcore.respace([1, 2, 3, 4, 5, 6], [0, 0.4, 6, 21, 35]).measured.swap_rates[1] == 0.004


def test_a_runs_own_table_can_be_respaced_by_each_method():
    run = ptcore.simulate(ptcore.generate("sk-bimodal", 32), np.linspace(2, 12, 8))
    for method, name, data in (
        ("acceptance", "swap_rates", run.swap_acceptance),
        ("energy", "mean_energies", run.mean_energy),
        ("feedback", "flow", run.flow),
    ):
        direct = ptcore.respace(run.temperatures, **{name: data})
        assert direct.method == method
        assert ptcore.respace(run.table(), method=method).temperatures == pytest.approx(direct.temperatures)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "Give what was measured"),
        ({"swap_rates": [0.1, 0.2]}, "4 temperatures need 3 values of the swap rates"),
        ({"swap_rates": [0.1, 0.2, 0.3, 0]}, "leave the first or the last blank"),
        ({"mean_energies": [1, 2, 3]}, "need 4 values of the mean energies"),
        ({"swap_rates": [0.1, np.nan, 0.3]}, "Value 2 of the swap rates is blank"),
        ({"swap_rates": [0.1, -0.2, 0.3]}, "one is -0.2"),
        ({"swap_rates": [10, 120, 30]}, "one is 120"),
        ({"swap_rates": [0.5, 1.5, 0.4]}, "1.5 is out of range"),
        ({"swap_rates": [0.48, 47, 51]}, "unclear whether 0.48 is a percentage"),
        ({"swap_rates": ".48 47% 51%"}, "Only some"),
        ({"swap_rates": ".48 .4x .51"}, "'.4x' in the swap rates is not a number"),
        ({"swap_rates": "flow: 1 .5 0"}, "labelled as the flow"),
        ({"swap_rates": [RATES]}, "flat list"),
        ({"mean_energies": [4, 3, 2, 1]}, "whether the temperatures are β"),
        ({"mean_energies": [1, 1, 1, 1]}, "must rise"),
        ({"mean_energies": "-4,100 -3,900 -3,500 -3,100"}, "thousands or decimals"),
        ({"mean_energies": [1, 2, 3, 4], "boltzmann": "calories"}, "kcal/mol"),
        ({"mean_energies": [4, 3, 2, 1], "boltzmann": "eV", "beta": True}, "β includes"),
        ({"flow": [0, 0.3, 0.6, 1]}, "must fall from 1"),
        ({"swap_rates": RATES, "method": "feedback"}, "needs the flow"),
        ({"swap_rates": RATES, "replicas": 1}, "number of replicas"),
        ({"swap_rates": RATES, "rate": 1}, "wanted swap rate"),
        ({"swap_rates": RATES, "temperatures": [1, 4, 2, 5]}, "4 is followed by 2"),
        ({"swap_rates": RATES, "temperatures": [1, 1, 2, 5]}, "none repeated"),
        ({"swap_rates": RATES, "temperatures": [-1, 1, 2, 5]}, "positive"),
        ({"swap_rates": RATES, "temperatures": "beta -.1 0 .5 1"}, "0 or more"),
        ({"swap_rates": RATES, "t_min": 6}, "lowest temperature, 6, must be below its highest, 5"),
        ({"swap_rates": RATES, "t_max": "hot"}, "highest temperature must be a positive number"),
        ({"swap_rates": RATES, "attempts": [50, 50]}, "one for each of the 3 gaps"),
        ({"mean_energies": [1, 2, 3, 4], "attempts": 50}, "give those too"),
        ({"trace": [[0, 1, 2, 3], [1, 0, 2, 3], [1, 0, 2, 3], [1, 1, 2, 3]]}, "Row 3"),
        ({"swap_rates": RATES, "temperatures": "T (°C): 20 30 40 50"}, "absolute"),
        ({"temperatures": "absent.csv"}, "Cannot read"),
        ({"temperatures": "1,.3\n2,.4\n3,\n"}, "Name the temperatures"),
        ({"temperatures": "T,rate\n1,.3\n2,high\n3,\n"}, "Line 3: 'high' under 'rate'"),
        ({"temperatures": "T,rate\n1,0,3\n2,\n"}, "Line 2 has 3 values"),
        ({"temperatures": "T,rate\n#DIV/0!,.3\n2,.4\n3,\n"}, "Line 2: '#DIV/0!'"),
        ({"temperatures": "T,rate\nK,%\n2,.4\n3,\n"}, "Line 2: 'K' under 'T'"),
        ({"temperatures": "T,rate\n"}, "no rows"),
        ({"temperatures": "T,E_k\n1,2\n2,3\n"}, "Name the temperatures"),
        ({"temperatures": "T,rate,acceptance\n1,.3,.5\n2,,\n"}, "swap rates twice"),
    ],
)
def test_a_mistake_names_its_cause(arguments, cause):
    with pytest.raises(ptcore.InputError, match=cause):
        ptcore.respace(**{"temperatures": T} | arguments)


@pytest.mark.filterwarnings("error")
@given(
    st.data(),
    st.integers(2, 12),
    st.integers(2, 30),
    st.sampled_from(["swap_rates", "mean_energies", "flow"]),
)
def test_any_measurements_give_a_ladder_between_the_same_ends(data, count, replicas, name):
    def some(low, high, size):
        return np.array(data.draw(st.lists(st.floats(low, high), min_size=size, max_size=size)))

    old = 10.0 ** (data.draw(st.integers(-20, 20)) + np.cumsum(some(1e-4, 2, count)))
    values = {
        "swap_rates": lambda: some(0, 1, count - 1),
        "mean_energies": lambda: np.cumsum([*some(0, 1e6, count - 1), 1]),
        "flow": lambda: np.array([1, *some(0, 1, count - 2), 0]),
    }[name]()
    ladder = ptcore.respace(old, **{name: values}, replicas=replicas, boltzmann=1)
    new = ladder.temperatures
    assert (len(new), new[0], new[-1]) == (replicas, old[0], old[-1]) and (np.diff(new) > 0).all()
    assert "nan" not in repr(ladder) and len(ladder.table()) == replicas


def test_the_command_reads_a_file_or_rows(tmp_path, capsys):
    (tmp_path / "run.csv").write_text("T,swap_rate\n" + ROWS.format(",", ","), "utf-16")
    assert main(["respace", str(tmp_path / "run.csv"), "--replicas", "6", "--json"]) == 0
    text, same = capsys.readouterr().out, ptcore.respace(T, RATES, replicas=6)
    assert parse_ladder(text) == tuple(same.temperatures) and json.loads(text)["bottleneck"] == [1, 2]
    assert main(["respace", "--temperatures", "1", "2", "4", "5", "--mean-energies", "-9,-8,-6,-5"]) == 0
    assert "by the energy method" in capsys.readouterr().out


def test_the_command_prints_the_form_of_the_program_that_is_named_once(tmp_path, monkeypatch, capsys):
    write_a_run(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main(["respace", "log.csv", "--temperatures", "300,320,340", "--program", "OpenMM"]) == 0
    assert 'states = [{"temperature": t} for t in [300, 320, 340]]' in capsys.readouterr().out
    assert main(["respace", "md.log", "--program", "gromacs"]) == 0
    assert capsys.readouterr().out.count("ref-t = 320") == 1
    assert main(["respace", "md.log", "--program", "amber"]) == 2
    assert "gromacs" in capsys.readouterr().err
