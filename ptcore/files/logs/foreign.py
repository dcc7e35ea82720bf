"""Files that are given for a log, and that ptcore does not read. Each is named, with what to give instead."""

import re

_AS_RATES = "as the swap rates, with the temperatures."
_TERM = r" *\d+[ \t,;]+\d+[ \t,;]+[-+.\de]+ *\n"
_FOREIGN = {
    r"GROMACS Energies|Potential Energy \(": (
        "a series of energies. Give one for each rung under “I have numbers”, or after --energies."
    ),
    r"Chain swap information": (
        "MrBayes's table of swaps. Give the numbers just above its diagonal (1 with 2, 2 with 3, and so on) "
        "as the swap rates, and the chains' heats as β."
    ),
    r"%UP\W+%DOWN": (
        f"cpptraj's table of acceptance. Give AMBER's rem.log; or the column %UP, but for its last value, "
        f"{_AS_RATES}"
    ),
    r"RndTrips|RepIdx|CrdIdx": "cpptraj's analysis of a log. Give AMBER's rem.log itself.",
    r"EXCHANGE_(ACCEPT|RATIO)|^Info: NAMD": (
        f"NAMD's output. Give the last number of each EXCHANGE_RATIO line {_AS_RATES}"
    ),
    r"\A(\d+ \d+( -?[\d.]+){3}\n){3}": (
        "most likely a history file of NAMD's, which follows one replica. Give the last number of each "
        f"EXCHANGE_RATIO line in the job's log {_AS_RATES}"
    ),
    r"REX>": f"CHARMM's log of exchanges. Give the share that each pair of neighbours accepted {_AS_RATES}",
    r":Repl +ex": "grep's output, with names or numbers before its lines. Give the log of any one replica.",
    r"Amber +\d+ +(SANDER|PMEMD)|^ *NSTEP *=": "AMBER's mdout, of one replica. Give the run's rem.log.",
    r"^ *&cntrl|^ *-O .*-i ": "an input file of AMBER's. Give the rem.log that the run wrote.",
    r"^ *(integrator|nsteps|tcoupl) *=": "an .mdp file, an input of GROMACS. Give any one replica's md.log.",
    r"^ *(temper|pair_style|atom_style)\s": (
        "an input script of LAMMPS. Give the log.lammps that the run wrote, and this script's "
        "`variable t world` line as the temperatures."
    ),
    rf"\A([#%c].*\n|\n)*+(p (qubo|edge)|(\d+ \d+ *\n|(i\Wj|u\Wv|source\Wtarget)\b.*\n)?({_TERM}){{3}})": (
        "most likely an Ising problem. Give it to the page Diagnose, or to `ptcore diagnose`. If it holds "
        "measurements, add a header such as T,swaps,attempts."
    ),
}


def what_it_is(text: str) -> str:
    """It is empty if the text is of no such kind."""
    return next((f"This is {what}" for mark, what in _FOREIGN.items() if re.search(mark, text, re.M)), "")
