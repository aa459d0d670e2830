import re

import numpy as np
import pytest
from helpers import BRIEF, history_of

from step5.cli import main
from step5.listing.formats import exponent, fixed, sigma
from step5.listing.layout import listing
from step5.listing.printer import Column, Printer
from step5.listing.printer_plot import printer_plot
from step5.output.frame import Axis, Frame, Series

HISTORY = history_of(BRIEF)
TEXT = listing(["A CARD"], [HISTORY])


@pytest.fixture
def diff(tmp_path, capsys):
    def compare(other, *options):
        (tmp_path / "a.lst").write_bytes(TEXT.encode())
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
    assert f"page {page}, line {line}, column B.R SIGMA KM, row 10.000: {old} against {new}" in told


def test_diff_allows_one_unit_of_the_last_digit_or_what_it_is_told(diff):
    one, two = (with_sigma(lambda value, step=step: value + step)[0] for step in (0.01, 0.02))
    assert [diff(one)[0], diff(two)[0]] == [0, 1]
    assert [diff(one, "--tolerance", "0")[0], diff(two, "--tolerance", "2")[0]] == [1, 0]


def test_diff_catches_a_missing_line_an_extra_one_and_a_changed_word(diff):
    short = re.sub(r"\n  11\.000 .*", "", TEXT)
    assert re.fullmatch(
        r"page \d+, line \d+: only the first has: 11\.000 .*\n.* differ in 1 place\n",
        diff(short)[1],
    )
    assert "only the second has: MORE" in diff(TEXT + "MORE\n")[1]
    assert "'ALTITUDE' against 'ATTITUDE'" in diff(TEXT.replace("ALTITUDE", "ATTITUDE"))[1]
    assert (
        diff(TEXT.replace("CASE 1", "CASE 2"))[0]
        == diff(TEXT.replace("\f", ""))[0]
        == diff("")[0]
        == 1
    )


def test_diff_names_the_label_of_a_figure_outside_a_table(diff):
    text = re.sub(r"(TURN ANGLE \.+ +)8", r"\g<1>7", TEXT)
    assert re.search(r"line \d+, TURN ANGLE: 8\d\.\d+ against 7", diff(text)[1])


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_diff_takes_either_carriage_control_and_any_line_end(diff, end):
    asa = listing(["A CARD"], [HISTORY], asa=True)
    assert {line[0] for line in asa.splitlines()} == {"1", " "}
    assert diff(asa.replace("\n", end))[0] == diff(TEXT.replace("\n", end))[0] == 0


def test_numbers_keep_their_field_and_their_digits():
    assert [fixed(2)(value) for value in (-0.001, -1e12, np.nan, 3)] == [
        "0.00",
        "-1.000E+12",
        "--",
        "3.00",
    ]
    assert [sigma(2)(value) for value in (0.0123456, 1e-13, 12.3456)] == [
        "1.235E-02",
        "0.00",
        "12.35",
    ]
    assert exponent()(-0.0) == "0.000E+00"
    printer = Printer()
    printer.table("", [Column("A", "", fixed(2), 4)] * 2, [(-1e300, -1e300)])
    assert printer.body().split()[-2:] == ["-1.0E+300"] * 2


def test_a_long_table_repeats_its_heads_and_units_on_every_page():
    text = listing([], [history_of("STOP = 10, PRINT_INTERVAL = 0")])
    pages = [page for page in text.split("\f") if "TIME HISTORY" in page]
    assert len(pages) >= 4
    assert all("KM/DAY" in page and len(page.splitlines()) <= 60 for page in pages)
    assert sum(len(re.findall(r"^ +\d\d\.\d00 ", page, re.M)) for page in pages) == 189


def test_a_printer_plot_puts_points_on_round_scales():
    frame = Frame(
        "X",
        "",
        "curves",
        Axis("A"),
        Axis("B"),
        [Series("", np.array([[0.3, 2.0], [9.2, 95.0], [5, 50]]), "points")],
    )
    lines = printer_plot(frame)
    assert lines[21].split() == [str(number) for number in range(11)]
    assert [line[:11].strip() for line in lines[:21:10]] == ["100", "50", "0"]
    assert lines[10].index("*") == lines[21].index("5")


def test_the_last_page_sets_the_cases_side_by_side(shipped):
    last = listing([], shipped["saturn_table6"]).split("\f")[-1].splitlines()
    row = next(number for number, line in enumerate(last) if line.startswith("TARGET RMS AFTER"))
    changes = [float(word) for word in last[row + 1].split()[1::2]]
    assert changes == pytest.approx([-36, -86, 2.24, 2.70, 0.15], rel=0.03)  # Table 6
