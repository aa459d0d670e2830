"""Reads a listing back into its lines, and refuses a file that is no listing."""

import re
from pathlib import Path
from typing import NamedTuple

from ..system.errors import CommandError, NoListingError

PAGE_HEAD = re.compile(
    r"STEP V .{0,125}?(DECK|CASE \d+(?: LEG \d+)?|BUDGET \d+|COMPARISON|MISSION) +PAGE +\d+"
)
_ASA_BLANK_LINES = {" ": 0, "1": 0, "+": 0, "0": 1, "-": 2}
_PAPER_COLUMNS = 132
_OPENS_A_GROUP = re.compile(r"^ *[&$]CASE\b", re.MULTILINE)


class Line(NamedTuple):
    page: int
    number: int  # on its page
    text: str

    @property
    def place(self) -> str:
        return f"page {self.page}, line {self.number}"


def read_listing(path: Path) -> list[Line]:
    """Return the lines of a listing's file, in any encoding that an editor may have given it."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise CommandError(f"{path}: cannot read the listing: {error.strerror}") from None
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = data.decode(encoding, errors="replace")
    if not (PAGE_HEAD.search(text) or _could_be_an_excerpt(text)):
        raise NoListingError(
            f"{path} is no listing: it has no page head of STEP V; a run's listing is NAME.lst"
        )
    return lines_of(text)


def lines_of(listing: str) -> list[Line]:
    """Return the lines of a listing with either carriage control and any line end."""
    text = re.sub(r"\r{0,2}\n|\r", "\n", listing)
    if text.startswith("1") and "\f" not in text:
        text = "".join(map(_without_carriage_control, text.removesuffix("\n").split("\n")))
    return [
        Line(page, number, row.rstrip(" "))
        for page, sheet in enumerate(text.removeprefix("\f").split("\f"), 1)
        for number, row in enumerate(sheet.removesuffix("\n").split("\n"), 1)
    ]


def _without_carriage_control(row: str) -> str:
    """Turn the ASA control in a row's first column into form feeds and line ends."""
    control = row[:1]
    if control not in _ASA_BLANK_LINES:
        return f"{row}\n"
    feed = "\f" if control == "1" else "\n" * _ASA_BLANK_LINES[control]
    return f"{feed}{row[1:]}\n"


def _could_be_an_excerpt(text: str) -> bool:
    """Tell whether a text could have been cut from a page: it is no deck, and fits the printer."""
    if not text.isupper() or _OPENS_A_GROUP.search(text):
        return False
    return all(len(row) <= _PAPER_COLUMNS and row.isprintable() for row in text.splitlines())
