"""The field's words, each explained once."""

TERMS = {
    "parallel tempering": (
        "Copies of a system run at different temperatures, and neighbours trade places. Hot copies cross "
        "barriers; cold ones find the bottoms of valleys."
    ),
    "energy": (
        r"The cost of a state of spins $s_i = \pm 1$: $H = -\sum_{i<j} J_{ij} s_i s_j - \sum_i h_i s_i$. "
        r"Its lowest state is the *ground state*."
    ),
    "replica": "One copy of the system. There are $M$ of them, one at each temperature.",
    "ladder": r"The temperatures, from $T_\text{min}$ to $T_\text{max}$. It is also called the schedule.",
    "sweep": "One attempt to flip each spin of each replica, followed by a round of swaps.",
    "swap rate": (
        r"$P_\text{RE}$, the share of proposed exchanges that are taken. Each is taken with probability "
        r"$\min(1, e^{\Delta\beta\,\Delta E})$, where $\beta = 1/T$."
    ),
    "flip rate": r"$P_\text{MC}$, the share of proposed spin flips that are taken.",
    "flow": (
        r"A replica is *up* from a visit to $T_\text{min}$ until it reaches $T_\text{max}$, and *down* from "
        r"then on. The flow at a temperature is $f = n_\text{up} / (n_\text{up} + n_\text{down})$. Ideally "
        r"it falls in equal steps from 1 to 0; its *distance* is the $L^2$ distance from that line."
    ),
    "round trip": "One replica's journey from the coldest temperature to the hottest and back.",
    "critical temperature": (
        "$T_c$, roughly where the system freezes. It is dotted in the charts where it is known."
    ),
    "specific heat": (
        r"$\mathrm{var}(E) / N T^2$: how fast the energy for each spin changes with temperature."
    ),
    "first-order transition": (
        "A freezing at which the energy jumps, as when water turns to ice. In a spin glass it changes "
        "smoothly."
    ),
    "time to solution": (
        r"$\text{TTS} = \tau \, \ln 0.01 / \ln(1 - \theta)$: the cost of reaching the target energy at least "
        r"once with 99% probability, by repeating a run that costs $\tau$ and succeeds with chance $\theta$."
    ),
    "lower bound": (
        "With too few successes, all that is known is that the time to solution is at least so long."
    ),
    "settled": (
        "Independent runs agree, on the lowest energy or on their averages. It is evidence, and never proof."
    ),
    "R̂": "The spread of all the copies together, over that within each. It is 1 if they agree.",
    "effective samples": "How many independent draws would give as good an average as the run's do.",
    "overlap": (
        r"$q = \frac{1}{N} \sum_i s_i s'_i$: how alike two independent copies are at one temperature. Its "
        "*Binder ratio* sums up the shape of its distribution, $P(q)$."
    ),
    "cluster move": (
        "Two copies at one temperature both flip a connected set of the spins on which they differ. It "
        "crosses barriers at no cost, unless the set *spans* the graph."
    ),
    "one-hot group": (
        "Variables of which a penalty keeps exactly one at 1, such as the places of one city in a tour. "
        "*One-hot moves* shift the 1 without paying the penalty."
    ),
    "autocorrelation": (
        "How like its own past a replica still is after 30 sweeps. The hottest temperature should erase "
        "most of it."
    ),
}
