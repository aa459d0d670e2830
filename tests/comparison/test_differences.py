"""`step5 diff`."""

import random
import re
from pathlib import Path

import pytest
from helpers import BRIEF, ROOT, as_missions, deck_text, history_of, missions_of

from step5.batch import run_missions
from step5.cli import main
from step5.comparison.alignment import aligned
from step5.listing.contents import listing

HISTORY = history_of(BRIEF)
TEXT = listing(["A CARD"], as_missions([HISTORY]))


@pytest.fixture
def diff(tmp_path, capsys):
    def compare(other, *options, first=TEXT):
        (tmp_path / "a.lst").write_bytes(first.encode())
        (tmp_path / "b.lst").write_bytes(other.encode())
        status = main(["diff", str(tmp_path / "a.lst"), str(tmp_path / "b.lst"), *options])
        return status, capsys.readouterr().out

    return compare


def with_sigma(change):
    """The listing with the last B·R sigma of its time history changed."""
    value = HISTORY.track.accuracy.target_sigmas[0, -1]
    old, new = f"{value:.2f}", f"{change(round(value, 2)):.2f}"
    return TEXT.replace(old, new, 1), old, new


def test_diff_catches_one_per_cent_in_one_sigma_and_says_where(diff):
    text, old, new = with_sigma(lambda value: 1.01 * value)
    ((page, line),) = {
        (page, line)
        for page, sheet in enumerate(text.split("\f"), 1)
        for line, row in enumerate(sheet.split("\n"), 1)
        if new in row
    }
    status, told = diff(text)
    assert status == 1
    assert (
        f"TIME HISTORY: 1 change; row 10.000, B.R SIGMA KM: {old} -> {new}  +1.0%  "
        f"(page {page}, line {line})"
    ) in told


def test_diff_allows_a_simulated_value_to_trade_a_digit_for_a_blank(diff):
    first = "CENTRE X     -128.96     100.0000\n"
    assert diff(first.replace("-128.96", "-129.0 "), first=first)[0] == 0
    assert diff(first.replace("-128.96", "-129.2 "), first=first)[0] == 1
    assert diff(first.replace("-128.96  ", "   -129.0"), first=first)[0] == 1


def test_diff_allows_one_unit_of_the_last_digit_or_what_it_is_told(diff):
    one, two = (with_sigma(lambda value, step=step: value + step)[0] for step in (0.01, 0.02))
    assert [diff(one)[0], diff(two)[0]] == [0, 1]
    assert [diff(one, "--tolerance", "0")[0], diff(two, "--tolerance", "2")[0]] == [1, 0]


def test_relative_also_allows_a_fraction_of_each_number(diff):
    text = with_sigma(lambda value: 1.01 * value)[0]
    assert [diff(text, "--relative", each)[0] for each in ("0.009", "0.011")] == [1, 0]
    last_digit = with_sigma(lambda value: value + 0.01)[0]
    assert diff(last_digit, "--relative", "1E-9")[0] == 0
    a_count = re.sub(r"(SUN OBSERVATIONS \.+ +)25", r"\g<1>26", TEXT)
    assert diff(a_count, "--relative", "0.5")[0] == 1


def test_relative_lets_the_marks_of_a_plot_move_with_their_numbers(diff):
    moved = TEXT.replace("** ", " **", 1)
    assert "Printer plots:\n  1 differs, first CASE 1, POSITION RMS" in diff(moved)[1]
    assert diff(moved, "--relative", "0.01")[0] == 0


def test_diff_catches_a_missing_line_an_extra_one_and_a_changed_word(diff):
    short = re.sub(r"\n  11\.000 .*", "", TEXT)
    assert re.search(r"TIME HISTORY: 1 change; - 11\.000 .*\n.* in 1 place\n", diff(short)[1])
    assert "+ MORE" in diff(TEXT + "MORE\n")[1]
    assert "ALTITUDE -> ATTITUDE" in diff(TEXT.replace("ALTITUDE", "ATTITUDE"))[1]
    assert diff(TEXT.replace("CASE 1", "CASE 2"))[0] == diff(TEXT.replace("\f", ""))[0] == 1


def test_diff_names_the_label_of_a_figure_outside_a_table(diff):
    text = re.sub(r"(TURN ANGLE \.+ +)8", r"\g<1>7", TEXT)
    assert re.search(r"TURN ANGLE DEG: 8\d\.\d+ -> 7", diff(text)[1])


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_diff_takes_either_carriage_control_and_any_line_end(diff, end):
    asa = listing(["A CARD"], as_missions([HISTORY]), asa=True)
    assert {line[0] for line in asa.splitlines()} == {"1", " "}
    assert diff(asa.replace("\n", end))[0] == diff(TEXT.replace("\n", end))[0] == 0


def listed(*cases, comments=0):
    text = "! A REMARK\n" * comments + deck_text(*cases)
    return listing(text.splitlines(), run_missions(missions_of(text)))


def lines_of(told):
    """The lines that diff prints, without their places and with single blanks."""
    return [" ".join(re.sub(r"\(page .*\)$", "", line).split()) for line in told.splitlines()]


def test_a_changed_input_comes_first_then_the_results_and_then_a_line_for_each_table(diff):
    deck = (ROOT / "decks/saturn_rr_oba.nml").read_text()
    text = deck.replace("  REPORT", "  SIGMA_SUN = 9\n  REPORT")
    (mission,) = run_missions(missions_of(text))
    changed = listing(text.splitlines(), [mission])
    golden = (ROOT / "golden/saturn_rr_oba.lst").read_text()
    status, told = diff(changed, first=golden)
    lines = lines_of(told)
    assert (status, len(lines) < 50) == (1, True)
    assert lines[:3] == ["Inputs:", "CASE 1", "SIGMA_SUN (ARC SEC) 10 -> 9 -10.0%"]

    now = mission.reports[-1].track.accuracy.position_rms_km
    result = f"POSITION RMS KM, E-2 51.62 -> {now:.2f} {100 * (now / 51.62 - 1):+.1f}%"
    (table,) = (line for line in lines if "TIME HISTORY" in line)
    assert lines.index(result) < lines.index(table)
    # The angles' sigma has fallen by a tenth, so no sigma falls by more.
    count, largest = re.fullmatch(r".*: (\d+) changes; .* SIGMA .* -(.*)%", table).groups()
    assert 9 < float(largest) <= 10

    in_full = lines_of(diff(changed, "--all", first=golden)[1])
    rows = [line for line in in_full if re.match(r"row \d+\.\d+, ", line)]
    places = [line for line in in_full if " -> " in line or line.endswith(("differ", "= 9"))]
    assert len(rows) == int(count)
    assert in_full[-1].endswith(f"differ in {len(places)} places")


def test_a_budget_its_verdict_and_a_warning_are_told_before_the_legs(diff):
    golden = (ROOT / "golden/cassini.lst").read_text()
    changed = re.sub(r"(?<=TO CARRY )\d+", "2000", golden)
    changed = changed.replace("IT IS AIMED ANEW.", "IT IS NOT.\n\n*** WARNING: MIND THE\n    GAP.")
    changed = re.sub(r"(TURN ANGLE \.+ +)\d", r"\g<1>9", changed)
    lines = lines_of(diff(changed, first=golden)[1])
    results = lines[: lines.index("Other tables, each with its largest change:")]
    assert "+ *** WARNING: MIND THE GAP." in results
    assert "+ AN UNPLANNED BURN IS WHAT THE FIT NEEDS TO CLOSE A LEG; IT IS NOT." in results
    assert any(re.match(r"TO CARRY .* 10\d\d\.\d+ -> 2000\.\d+ \+8\d\.\d%", x) for x in results)
    assert not any("LEG 1" in line for line in results)


def test_a_verdict_that_is_printed_twice_is_told_once(diff):
    golden = (ROOT / "golden/saturn_monte_carlo_e10.lst").read_text()
    assert golden.count("LINEAR THEORY HELD.") == 2
    told = diff(golden.replace("THEORY HELD.", "THEORY DID NOT HOLD."), first=golden)[1]
    assert lines_of(told)[:-1] == [
        "Results:",
        "CASE 1, MONTE CARLO OF 35 TRIALS, 0 FAILED",
        "- LINEAR THEORY HELD.",
        "+ LINEAR THEORY DID NOT HOLD.",
    ]


def test_added_cards_are_told_as_that_even_when_they_add_a_page(diff):
    plain = listed(BRIEF)
    assert lines_of(diff(listed(BRIEF, comments=2), first=plain)[1])[:-1] == [
        "Cards:",
        "+ card 1: ! A REMARK",
        "+ card 2: ! A REMARK",
    ]
    told = diff(listed(BRIEF, comments=60), first=plain)[1]
    assert "and 50 more, which --all tells" in told
    assert told.endswith("differ in 60 places\n")


def test_a_changed_sigma_is_not_hidden_by_added_cards_and_reports(diff):
    brief = f"{BRIEF}, PLOT = 'NONE', PRINT_INTERVAL = 0.5"
    times = "12.4, 12.3, 12.2, 12.1, 12, 11.5, 11.4, 11, 10.5"  # enough to split the summary
    plain, more = (
        listed(f"{brief}, REPORT = 10"),
        listed(f"{brief}, REPORT = {times}, 10", comments=3),
    )
    before, sigma, after = more.rpartition(f"{HISTORY.track.accuracy.ellipse_a_km[-1]:.2f}")
    changed = f"{float(sigma) + 1:.2f}"
    lines = lines_of(diff(before + changed + after, first=plain)[1])
    report, result = (line for line in lines if " -> " in line)
    assert report.startswith("REPORT (DAYS) 10 -> 12.4, 12.3,")
    assert result.startswith(f"ELLIPSE A KM, E-10 {sigma} -> {changed} +0.")
    assert sum(line.startswith("+ CASE 1, NAVIGATION REPORT AT") for line in lines) == 9


def test_an_added_case_is_told_once(diff):
    two, three = (listed(BRIEF, *more, "SEED = 2") for more in ((), ("SEED = 1",)))
    told = diff(three, first=two)[1]
    assert "+ the pages of CASE 2" in told
    assert "ERROR" not in told


def test_a_changed_page_head_or_blank_line_is_a_difference(diff):
    assert "1 -> 2" in diff(TEXT.replace("CASE 1", "CASE 2"))[1]
    assert diff(TEXT.replace("\n\n", "\n", 1))[0] == 1


def test_diff_reads_a_row_whose_time_is_too_long_for_its_column(diff):
    first = "TIME               RMS  DAY\n----------  ----------  ---\n"
    first += "E-527.03688     3201.27    7\n"
    assert diff(first.replace("3201.27", "3201.28"), first=first)[0] == 0
    assert "3201.27 -> 3201.29" in diff(first.replace("3201.27", "3201.29"), first=first)[1]


@pytest.mark.parametrize("name", ["out/deck.json", "out/deck.plt", "deck.nml", "empty.lst"])
def test_a_file_that_is_no_listing_is_refused_even_beside_itself(deck, capsys, name):
    main(["run", str(deck()), "--no-draw"])
    Path("empty.lst").touch()
    assert main(["diff", name, name]) == main(["diff", "out/deck.lst", name]) == 2
    assert capsys.readouterr().err.count(f"{name} is no listing") == 2


def test_two_folders_are_compared_name_by_name(capsys):
    changed = with_sigma(lambda value: 2 * value)[0]
    for folder, texts in (("a", (TEXT, TEXT, TEXT)), ("b", (TEXT, changed))):
        Path(folder).mkdir()
        Path(folder, "notes.txt").write_text(folder)
        for name, text in zip("xyz", texts, strict=False):
            Path(folder, f"{name}.lst").write_text(text)
    assert main(["diff", "a", "b"]) == 1
    told = capsys.readouterr().out
    assert [line for line in told.splitlines() if line[0] != " "] == [
        "a/x.lst and b/x.lst match",
        "a/y.lst and b/y.lst differ in 1 place",
        "only a has z.lst",
        "3 listings: 1 matching, 1 different, 1 in one folder only",
    ]
    assert "+100.0%" in told
    assert [main(["diff", "a", each]) for each in ("a", "b/x.lst", "b/y.lst")] == [0, 0, 1]

    Path("b/x.lst").write_text("{}")
    assert main(["diff", "a", "b"]) == 2
    assert "only a has z.lst" in capsys.readouterr().out
    Path("none").mkdir()
    assert main(["diff", "none", "none"]) == 2


@pytest.mark.parametrize("seed", range(5))
def test_alignment_keeps_every_item_in_order_and_pairs_all_that_stayed(seed):
    draw = random.Random(seed)
    first = draw.sample(range(1000), 200)
    second = [each for each in first if draw.random() < 0.8]
    stayed = len(second) - 1
    second.append(second.pop(0))
    for new in range(1000, 1030):
        second.insert(draw.randrange(len(second)), new)
    pairs = list(aligned(first, second, int))
    assert [ours for ours, _ in pairs if ours is not None] == first
    assert [theirs for _, theirs in pairs if theirs is not None] == second
    assert sum(ours == theirs for ours, theirs in pairs) == stayed


@pytest.mark.parametrize("seed", range(20))
def test_a_damaged_listing_differs_without_a_traceback(diff, seed):
    draw = random.Random(seed)
    golden = draw.choice(sorted((ROOT / "golden").glob("*.lst"))).read_text()
    lines = golden.split("\n")
    for _ in range(draw.choice([1, 30, 300])):
        place = draw.randrange(1, len(lines) - 1)
        harms = [], [""], [lines[place][: draw.randrange(60)]], [draw.choice(lines)]
        lines[place : place + 1] = [*draw.choice(harms), *[""] * draw.randrange(2)]
    damaged = "\n".join([*lines, "THE END"])
    assert diff(damaged, "--all", first=golden)[0] == diff(golden, first=damaged)[0] == 1
