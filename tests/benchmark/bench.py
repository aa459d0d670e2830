"""`make bench`: speed and memory, each beside its yardstick. For Linux."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for the program and its peers alike

import compileall
import contextlib
import difflib
import io
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from peers import FilterpyExtended, Heyoka, Problem, ScipyFilterpy

import step5
from step5.batch import run_missions
from step5.cli import main
from step5.common.mission import Mission
from step5.driver import Run
from step5.linear_model import LinearCase
from step5.preparation.decks import amend, read_deck

ROOT = Path(__file__).parents[2]
DECKS = ROOT / "decks"
SWEEP = "&CASE SIGMA_INJECTION = 5 /\n&CASE SIGMA_GAMMA = 0.002 /\n&CASE SIGMA_DDOR = 4 /\n"
SATURN = DECKS / "saturn_monte_carlo_e4.nml"
TRIALS = 200_000
# A small parent for the process that is measured: a child's peak memory starts at its parent's.
LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], "
    "check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def peer_or_none(kind, problem):
    """Set a peer up, or say that the benchmark goes on without it."""
    try:
        return kind(problem)
    except ImportError as error:
        print(f"{error.name} is not installed, so nothing is timed beside {kind.NAME}")
        return None


def run_case(case, jobs=1):
    return run_missions([Mission([case])], jobs)[0].last


def timed(action):
    start = time.perf_counter()
    result = action()
    return time.perf_counter() - start, result


def medians(actions, rounds):
    """The median time of each action. They take turns, so that all meet the same machine."""
    times = [[timed(action)[0] for action in actions] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*times, strict=True)]


def python(*arguments):
    plain = {key: value for key, value in os.environ.items() if key != "OPENBLAS_NUM_THREADS"}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, env=plain, check=True, capture_output=True).stdout


def whole_process(folder, text):
    """Seconds and peak megabytes of `step5 run` on a deck."""
    deck = folder / "deck.nml"
    deck.write_text(text)
    run = (sys.executable, "-m", "step5", "run", deck, "--no-draw", "--out", folder)
    seconds, kilobytes = timed(lambda: python("-c", LAUNCHER, *run))
    return seconds, int(kilobytes) / 1024


def start_up(folder):
    compileall.compile_dir(DECKS.parent / "step5", quiet=1)  # as pip leaves it, and numpy too
    run = ("-m", "step5", "run", DECKS / "jupiter_rr.nml", "--out", folder)
    commands = [("-c", "import numpy"), (*run, "--no-draw"), run]
    numpy, *ours = medians([partial(python, *each) for each in commands], 21)
    for name, seconds, goal in zip(("without", "with"), ours, (3.5, 20), strict=True):
        print(
            f"jupiter_rr.nml {name} pictures {seconds:.2f} s, import numpy {numpy:.3f} s: "
            f"{seconds / numpy:.1f} times (goal: {goal} at most)"
        )


def sweep():
    deck = DECKS / "saturn_rr_oba.nml"
    cases = [{"SIGMA_SUN": each} for each in np.linspace(1, 40, 39)]  # and the deck's own
    # Ten single runs, so that both sides meet the machine for about as long.
    singles, swept, spread = medians(
        [
            lambda: [step5.run(deck) for _ in range(10)],
            lambda: step5.run(deck, cases=cases),
            lambda: step5.run(deck, cases=cases, jobs=2),
        ],
        3,
    )
    print(
        f"40 cases {swept:.1f} s, single run {singles / 10:.2f} s: {swept / singles / 4:.2f} of a "
        f"run for each (goal: 0.5 at most); with two jobs {spread:.1f} s"
    )


def extended_filter():
    run = Run(LinearCase(amend(read_deck(SATURN).groups[0], "TRIALS = 0")))
    run.run_to_end()
    many = amend(run.history.case, "TRIALS = 5000, FILTER = 'EXTENDED'")
    ours, history = timed(lambda: run_case(many))
    rms = history.monte_carlo.corrections[0].dv_rms_m_s
    print(f"extended filter {5000 / ours:.0f} trials/s (delta-V rms {rms:.2f} m/s)")
    if peer := peer_or_none(FilterpyExtended, Problem(run.pause.stage)):
        theirs, sizes = timed(lambda: peer(50))
        print(
            f"{peer.NAME} {50 / theirs:.1f} trials/s (delta-V rms "
            f"{np.sqrt(np.mean(sizes**2)):.2f} m/s): "
            f"step5 is {100 * theirs / ours:.0f} times as fast"
        )


def batch_estimator(folder):
    """The Grand Tour on range-rate beside the extended filter, and one approach as it grows."""
    tour = (DECKS / "grand_tour_budget.nml").read_text()
    texts = [
        tour.replace("FILTER = 'EXTENDED'", f"FILTER = {form}, OBSERVE = RATE, TRIALS = 100")
        for form in ("BATCH", "EXTENDED")
    ]
    batch, extended = medians([partial(whole_process, folder, each) for each in texts], 3)
    print(
        f"the Grand Tour on range-rate, 100 trials: batch {batch:.1f} s, extended "
        f"{extended:.1f} s: {batch / extended:.1f} times (goal: 5 at most)"
    )
    approach = (DECKS / "saturn_rr_oba.nml").read_text()
    for times, trials in ((288, 0), (2880, 0), (288, 400), (288, 4000)):
        cards = f"FILTER = BATCH, RANDOM_ERROR = T, STOP = 2, TRIALS = {trials}"
        text = approach.replace("  P0", f"  {cards}, INTERVAL = {28.8 / times:g}\n  P0")
        seconds, megabytes = whole_process(folder, text)
        print(f"batch of {times} times and {trials} trials: {seconds:.1f} s {megabytes:.0f} MB")


def missions(folder):
    names = ("jupiter_rr", "grand_tour_budget", "tutorial_mission")
    texts = [(DECKS / f"{name}.nml").read_text() for name in names]
    texts[2] = texts[2].replace("PRINT_INTERVAL", "TRIALS = 200, PRINT_INTERVAL")
    single, *others = medians([partial(whole_process, folder, each) for each in texts], 5)
    labels = ("grand_tour_budget.nml", "tutorial_mission.nml with 200 trials")
    for label, seconds in zip(labels, others, strict=True):
        print(f"{label} {seconds:.1f} s: {seconds / single:.1f} times jupiter_rr.nml")


def budgets(folder):
    names = ("jupiter_rr", "cassini", "clipper", "juno", "msl")
    texts = [(DECKS / f"{name}.nml").read_text() for name in names]
    texts.append(texts[1].replace("\n/", "\n  TRIALS = 200\n/"))
    single, *whole, flown = medians([partial(whole_process, folder, each) for each in texts], 3)
    for name, text, seconds in zip(names[1:], texts[1:], whole, strict=False):
        _, megabytes = whole_process(folder, text)
        print(
            f"{name}.nml {seconds:.1f} s, {megabytes:.0f} MB (goals: 60 and 300 at most): "
            f"{seconds / single:.0f} times jupiter_rr.nml"
        )
    print(f"cassini.nml with 200 trials {flown:.1f} s: {flown / single:.0f} times jupiter_rr.nml")


def planning(folder):
    """Chosen dates beside the report's law on given ones, alone and in a sweep."""
    best = (DECKS / "cassini.nml").read_text()
    given = best.replace("CORRECT = 'BEST'", "CORRECT = 'LAST+20', 'BURN+20', 60, 15")
    actions = [partial(whole_process, folder, text) for text in (given, best, best + SWEEP)]
    plain, chosen, swept = medians(actions, 3)
    case = (swept - chosen) / SWEEP.count("&CASE")
    print(
        f"cassini.nml on given dates {plain:.1f} s; with 'BEST' {chosen / plain:.2f} of that "
        f"(goal: 2 at most), and a swept case {case / plain:.2f} (goal: 0.6 at most); "
        f"{actions[-1]()[1]:.0f} MB with the sweep (goal: 300 at most)"
    )


def monte_carlo():
    single = amend(read_deck(SATURN).groups[0], "TRIALS = 0")
    many, run = amend(single, f"TRIALS = {TRIALS}"), Run(LinearCase(single))
    run.run_to_end()
    problem, cores = Problem(run.pause.stage), sorted(os.sched_getaffinity(0))
    rms = {}

    def ours(name, jobs):
        os.sched_setaffinity(0, cores[:jobs])
        rms[name] = run_case(many, jobs).monte_carlo.corrections[0].dv_rms_m_s

    def theirs(name, peer, trials):
        os.sched_setaffinity(0, cores[:1])
        rms[name] = np.sqrt(np.mean(peer(trials) ** 2))

    counts = {"step5, 1 core": TRIALS, "step5, 2 cores": TRIALS}
    actions = [partial(ours, name, jobs) for jobs, name in enumerate(counts, 1)]
    for kind, trials in ((Heyoka, TRIALS), (ScipyFilterpy, 100)):
        if peer := peer_or_none(kind, problem):
            counts[kind.NAME] = trials
            actions.append(partial(theirs, kind.NAME, peer, trials))
    rates = np.divide([*counts.values()], medians(actions, 3))
    os.sched_setaffinity(0, cores)
    for name, rate in zip(counts, rates, strict=True):
        print(
            f"{name:<22}{rate:8.0f} trials/s (delta-V rms {rms[name]:.2f} m/s): "
            f"step5 on one core is {rates[0] / rate:.2f} times as fast"
        )


def survey():
    single = read_deck(DECKS / "saturn_rr_oba.nml").groups[0]
    first, second = (
        ", ".join(f"{days:.3f}" for days in np.linspace(*ends, 30)) for ends in ((28, 14), (13, 1))
    )
    grid = amend(single, f"SURVEY_FIRST = {first}, SURVEY_SECOND = {second}")
    plain, surveyed = medians([lambda: run_case(single), lambda: run_case(grid)], 5)
    print(
        f"30 x 30 survey {surveyed:.2f} s, single run {plain:.2f} s: "
        f"{surveyed / plain:.1f} times (goal: 10 at most)"
    )


def real_sky(folder):
    for name in ("jupiter_rr", "galileo_venus"):
        text = (
            (DECKS / f"{name}.nml").read_text().replace("EPHEMERIS = 'DE421', BODIES = 'ALL'", "")
        )
        real = text.replace("&CASE", "&CASE EPHEMERIS = 'DE421', BODIES = 'ALL'")
        times = medians([partial(whole_process, folder, each) for each in (text, real)], 7)
        print(
            f"{name}.nml on the ellipses {times[0]:.2f} s, on DE421 with all bodies "
            f"{times[1]:.2f} s: {times[1] / times[0]:.1f} times (goal: 2 at most)"
        )


def growth(folder):
    trials, plain = SATURN.read_text(), (DECKS / "saturn_rr_oba.nml").read_text()
    for name, counts, deck in (
        (
            "trials",
            (100_000, 1_000_000),
            lambda count: trials.replace("TRIALS = 35", f"TRIALS = {count}"),
        ),
        ("cases", (10, 100), lambda count: plain + "&CASE /\n" * (count - 1)),
        (
            "observation times",
            (288, 2880, 28800),
            lambda count: plain.replace("  P0", f"  INTERVAL = {28.8 / count:g}\n  P0"),
        ),
    ):
        for count in counts:
            seconds, megabytes = whole_process(folder, deck(count))
            print(f"{count:9d} {name:<18}{seconds:6.1f} s {megabytes:6.0f} MB")


def comparing(folder):
    """`step5 diff` on ever longer listings, beside difflib, which it would otherwise use."""
    longest = max((ROOT / "golden").glob("*.lst"), key=lambda path: path.stat().st_size)
    text = longest.read_text()
    others = {
        "every number changed": text.translate(str.maketrans("123456789", "234567891")),
        "another deck": (ROOT / "golden" / "cassini.lst").read_text(),
        "nothing in common": re.sub(r"(?m)^(?!.*PAGE)(.*)$", lambda line: line[0][::-1], text),
    }
    paths = folder / "first.lst", folder / "second.lst"
    for name, other in others.items():
        seconds = []
        for copies in (1, 10, 100):
            for path, each in zip(paths, (text, other), strict=True):
                path.write_text("\f".join([each] * copies))
            with contextlib.redirect_stdout(io.StringIO()):
                seconds += medians([lambda: main(["diff", *map(str, paths)])], 3)
        lines = [(10 * each).splitlines() for each in (text, other)]
        peer, _ = timed(lambda lines=lines: [*difflib.unified_diff(*lines)])
        print(
            f"diff of {longest.name}, {name}: {seconds[0]:.2f} s; ten times as long "
            f"{seconds[1]:.2f} s (difflib {peer:.2f} s); a hundred times {seconds[2]:.1f} s"
        )


if __name__ == "__main__":
    print(f"Python {platform.python_version()}, numpy {np.__version__}, {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as scratch:
        start_up(Path(scratch))
        sweep()
        monte_carlo()
        extended_filter()
        batch_estimator(Path(scratch))
        survey()
        real_sky(Path(scratch))
        missions(Path(scratch))
        budgets(Path(scratch))
        planning(Path(scratch))
        growth(Path(scratch))
        comparing(Path(scratch))
