"""The printer's numbers, tables, plots and pages."""

import re

import numpy as np
import pytest
from helpers import BRIEF, history_of, listing_of

from step5.listing import preamble
from step5.listing.formats import exponent, fixed, in_common, shortened_to, sigma
from step5.listing.printer import Column, Printer
from step5.listing.printer_plot import printer_plot
from step5.plots.chart import Axis, Chart, Series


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
    text = listing_of(history_of("STOP = 10, PRINT_INTERVAL = 0"))
    pages = [page for page in text.split("\f") if "TIME HISTORY" in page]
    assert len(pages) >= 4
    assert all("KM/DAY" in page and len(page.splitlines()) <= 60 for page in pages)
    assert sum(len(re.findall(r"^ +\d\d\.\d00 ", page, re.M)) for page in pages) == 189


def test_a_printer_plot_puts_points_on_round_scales():
    chart = Chart(
        "X",
        "",
        "curves",
        Axis("A"),
        Axis("B"),
        [Series("", np.array([[0.3, 2.0], [9.2, 95.0], [5, 50]]), "points")],
    )
    lines = printer_plot(chart)
    assert lines[21].split() == [str(number) for number in range(11)]
    assert [line[:11].strip() for line in lines[:21:10]] == ["100", "50", "0"]
    assert lines[10].index("*") == lines[21].index("5")


@pytest.mark.slow
def test_the_last_page_sets_the_cases_side_by_side(shipped):
    last = listing_of(*shipped["saturn_table6"]).split("\f")[-1].splitlines()
    row = next(number for number, line in enumerate(last) if line.startswith("TARGET RMS AFTER"))
    changes = [float(word) for word in last[row + 1].split()[1::2]]
    assert changes == pytest.approx([-36, -86, 2.24, 2.70, 0.15], rel=0.03)  # Table 6


def test_a_later_variable_is_echoed_only_where_a_deck_sets_it(monkeypatch):
    monkeypatch.setattr(preamble, "ALWAYS_ECHOED", preamble.ALWAYS_ECHOED - {"MASK"})
    plain, masked = (listing_of(history_of(f"{BRIEF} {more}")) for more in ("", "MASK = 0"))
    assert ("LOWEST ELEVATION" in plain, "LOWEST ELEVATION" in masked) == (False, True)


def test_only_sure_digits_are_printed():
    assert shortened_to(6, "  4685.3696") == "  4685.37  "
    assert shortened_to(6, "-9726046.12") == "-9726046.1 "
    assert [shortened_to(6, text) for text in ("0.12345", "1.234E+05")] == ["0.12345", "1.234E+05"]
    assert in_common([-3.2776441e7, 153.4, 0.0], 6) == [
        "-3.27764E+07",
        "0.00002E+07",
        "0.00000E+07",
    ]
