"""From the bytes of a file to its cards: encodings, line ends and sequence numbers."""

import codecs
import re
from collections import Counter
from pathlib import Path

from ..system import limits
from ..system.errors import DeckError
from ..system.text import printable
from .faults import Faults, Place

# UTF-32's marks begin like UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))
_DATA_COLUMNS, _CARD_COLUMNS = 72, 80
# C, * or # in column 1. CORRECT and COMPRESSION may start there too.
COMMENT_CARD = re.compile(r"(?:[Cc]+(?![A-Za-z0-9_])|[*#]).*")
_SEQUENCE = re.compile(r" *(?P<label>[0-9]*[A-Za-z][A-Za-z0-9]*?[ -]*)?(?P<number>[0-9]+)")


def read_cards(path: Path) -> tuple[list[str], list[str]]:
    """Return the lines of a deck file, and any warning about how they were decoded."""
    source = printable(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(limits.DECK_BYTES + 1)
    except OSError as error:
        raise DeckError(f"{source}: cannot read the deck: {error.strerror}") from None
    if len(data) > limits.DECK_BYTES:
        raise DeckError(f"{source}: the deck is over the limit of {limits.DECK_BYTES} bytes")
    try:
        text, is_unicode = decoded(data)
    except ValueError as error:
        raise DeckError(f"{source}: {error}") from None
    if "\0" in text:
        raise DeckError(f"{source}: the file is not text; save the deck as plain text")
    warnings = [] if is_unicode else ["the deck is not UTF-8, and was read as Windows-1252"]
    return text.rstrip("\n").split("\n"), warnings


def decoded(data: bytes) -> tuple[str, bool]:
    """Return a file's text with plain line ends, and whether it is Unicode.

    Raise ValueError if it is damaged.
    """
    encoding, is_unicode = _encoding(data), True
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"the file is not valid {encoding.upper()} text") from None
        text, is_unicode = data.decode("cp1252", errors="replace"), False
    text = text.translate(_INVISIBLE)
    whole = text.rstrip("\x1a\0\r\n")  # DOS ends a file with Ctrl-Z
    return re.sub(r"\r{0,2}\n|\r", "\n", whole) + "\n" * (whole != text), is_unicode


def without_sequence_numbers(cards: list[str], faults: Faults) -> list[str]:
    """Cut columns 73 to 80 from each card, where they hold a sequence number."""
    fields = [_sequence_field(card) for card in cards]
    apart = [field for card, field in zip(cards, fields, strict=True) if field and _is_apart(card)]
    # A deck is numbered if most cards show it. Then even a card full to column 72 has a number.
    labels, filled = Counter(map(_label, apart)), sum(bool(card.strip()) for card in cards)
    numbered = {
        (_label(each), each.end()) for each in apart if labels[_label(each)] > max(filled / 2, 1)
    }
    data = []
    for number, (card, field) in enumerate(zip(cards, fields, strict=True), 1):
        if field and ((_label(field), field.end()) in numbered or _is_no_value(card, field)):
            card = card[:_DATA_COLUMNS]
        elif field and _is_apart(card) and not ("!" in card or COMMENT_CARD.match(card)):
            faults.add(
                Place(number, _DATA_COLUMNS, field.end()),
                "columns 73 to 80 could hold a value or a sequence number; move a value to the "
                "left, or number every card",
            )
            card = card[:_DATA_COLUMNS]
        data.append(card)
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", data[1::2]), ("utf-16-be", data[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return encoding
    return "utf-8"


def _sequence_field(card: str) -> re.Match[str] | None:
    card = card.rstrip()
    return _SEQUENCE.fullmatch(card[_DATA_COLUMNS:]) if len(card) <= _CARD_COLUMNS else None


def _label(field: re.Match[str]) -> str:
    """Return the letters of a sequence field, which the cards of one numbered deck share."""
    return (field["label"] or "").strip()


def _is_no_value(card: str, field: re.Match[str]) -> bool:
    """Tell whether a field, such as SAT00010, can only be a sequence number."""
    joined = card[_DATA_COLUMNS - 1] not in " ,/" and field.string[0] != " "
    digits = field["number"]
    labelled = _label(field)[:1].isalpha() and field.end() >= 5 and len(digits) >= 2
    return not joined and (labelled or (len(digits) >= 4 and digits[0] == "0"))


def _is_apart(card: str) -> bool:
    """Tell whether the sequence field stands out there by itself."""
    return card[:_DATA_COLUMNS].endswith("    ")
