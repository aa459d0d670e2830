"""The largest problem that the program takes. `docs/deck.md` states these."""

DECK_BYTES = 1_000_000
CASES = 1_000
LIST_LENGTH = 1_000
TITLE_LENGTH = 400
OBSERVATION_TIMES = 100_000
OBSERVATION_BYTES = 50_000_000  # of a file of OBSERVATIONS
STEPS = 500_000
TRIALS = 10_000_000
TRIAL_CORRECTIONS = 100_000_000  # TRIALS times corrections: each one's size is kept for quantiles
SURVEY_POINTS = 40_000
OPTIMIZED_CORRECTIONS = 6
CHOSEN_CORRECTIONS = 8  # on one leg: the search takes time as the cube of this
OVERLAP = 30  # corrections planned and not yet made: the cost grows as the square of this
BLIND_STEPS = 1_000_000  # surveyed times, times the observation times within the lag
MEGABYTES = 2_000
FOLLOWING = 100  # cases in one mission
