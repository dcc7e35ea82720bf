"""Every threshold that decides a verdict, a finding or a piece of advice."""

# The verdict on a search. The rule is one of those that make no mistake on half of its benchmark's problems.
RUNS = 8
SETTLED_RULE = 7, 2, 0.001  # the least hits, lead and work of an `Agreement`
EARLY_STOP_RULE = 8, 5, 0.02  # while there is time left, it takes more
RELATED = 0.4  # the least overlap of two states that lie in one valley
# Unrelated states at one energy mark a plateau. A level below it has far fewer states, and takes far longer.
PLATEAU_WAIT = 15
HOPELESS_LEAD = 100  # of a settled rival, after which runs without a hit are given up
BEHIND_P_VALUE = 0.002  # for one ladder's runs to stand clearly above another's
FEW_HITS = 2
FAIR_TRIAL_SWEEPS, FAIR_TRIAL_WORK = 2000, 0.05  # a run short of both says nothing against its moves

# Which ladder and which moves are recommended.
SAMPLES_MARGIN = 0.24  # at 95%, of a count of effective samples from 128 bins in each copy
SWEEPS_MARGIN = 2  # the sweeps to allow a new member of a family, over those of the slowest seen

# The verdict on thermal averages.
MOST_R_HAT, FEWEST_SAMPLES = 1.05, 200
# Fresh states come down from above, so a rung that is stuck casts doubt on all below it.
STUCK_R_HAT, STUCK_FLIP_RATE = 1.1, 0.5
MISSED_DRAWS = 5  # a known ground state that should have been drawn so often, and never was, unsettles
FEWEST_SHARED = 20  # frames in the overlap of two energy histograms, for a step of ln Z

# The findings on one run.
ENOUGH_SWEEPS, ENOUGH_TRIPS = 200, 10
TRIP_SWEEPS = 20  # for each replica; a shorter run cannot be expected to make round trips
GAP_RATE = 0.02
COLD_TOP_AUTOCORRELATION, COLD_TOP_UNLOCKING = 0.55, 0.7
MELTED_FLOORS, MELTED_ENERGY = 1.7, 4.5  # T over the floor temperature; the energy of flipped spins over T
ABSENT_FLOORS, ABSENT_ENERGY = 0.95, 8  # the same, for a best state that is never visited
USELESS_FLIP_RATE = 0.75
WASTE_FACTOR, WASTE_SPARE = 2.5, 6
FEW_REPLICAS = 20  # however well they swap, so many still pay as separate searchers
# A drift is a fall by so many standard errors, and by that share of the energy's thermal scatter on top.
# The error comes from a dozen blocks, so by itself it is often small by luck.
DRIFT_ERRORS, DRIFT_SCATTER = 4, 0.2
PEAK_HEIGHT, PEAK_RATE = 1.15, 0.12
# A change of phase moves at least this share of the energy; replicas stuck in different valleys, far less.
LATENT_SHARE = 0.03
LATENT_HEAT = 0.5  # the specific heat of chains and 2D glasses stays below this
SPLIT = 0.4  # the depth of a valley that makes two peaks

# The advice on someone else's ladder.
EVEN = 1.3  # the most that swap rates, and the lengths behind them, differ by on an even ladder
STRAIGHT = 0.1  # the furthest that a straight flow is from the ideal
LOW_RATE = 0.1
FUTILE_RATE = 0.05  # a ladder that would swap less than this gets more replicas, unless a count was asked for
KEEP_RATIO = 3  # a ladder is to be kept only if its rates are known to differ by less
# Energies that rise by less than this for each unit of kT are most likely those of one particle.
PARTICLE_HEAT = 4.5
EVEN_P_VALUE = 0.03  # rates that equal ones would give more often than this are left alone
HIDDEN_SLOWDOWN = 2  # round trips that are so much slower than free diffusion have a cause beyond the rates

# What is wrong with series of energies.
MOST_MEMORY = 0.5  # the share of the variance of a run's bins that is left in its blocks. By luck it is 1/8.
ROUGH_RATIO = 0.2  # an error in one gap's ln Z that can move a forecast swap rate there by 0.05
APART_P_VALUE = 0.001  # for runs to disagree at any rung. Their R̂ must be too high as well.
# Energies misfit their temperatures if they would still do so when scaled by the factor: by so many standard
# errors, and by that share of all pairs. Thermostats and finite time steps cause a slight misfit.
MISFIT_FACTOR, MISFIT_ERRORS, MISFIT_SHARE = 1.25, 7, 0.01

# Whether replicas cross a ladder. That takes ENOUGH_TRIPS.
CUT_ATTEMPTS = 50  # so many without a swap cut the ladder
LEFT_BEHIND_TRIPS = 8  # by the average replica, while another has not crossed once
MISSED_TRIPS = 10  # that would have been made since the last crossing, at the rate until then

# A bottleneck: the flow falls so many times as fast as on average, and each gap there delays a replica's
# round trip by so many sweeps for each replica. A gap that swaps at 25% does that.
BOTTLENECK_STEEPNESS, BOTTLENECK_SWEEPS = 2, 3

# Times to solution in a run, for its cold end to count as in equilibrium. That is about 70 first hits.
EQUILIBRIUM_SOLVES = 15

# A ladder has converged by how far it moved in the last third of its tuning: in rungs of the ladder, at
# most the first, and at most the second or a share of the whole way.
CONVERGED_RUNGS, STILL_RUNGS, LATE_SHARE = 1.0, 0.15, 0.12
NOISY_RUNGS = 0.5  # up to which a movement may be noise
FLOW_TRIPS = 2  # for each replica, in the last iteration of feedback
