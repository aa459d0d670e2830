"""The goldens guard against change. They do not show that anything is right."""

import re

import pytest
from helpers import ROOT, as_missions

from step5.common.mission import by_group
from step5.comparison.agreement import Tolerance
from step5.comparison.differences import differences
from step5.comparison.digest import digest
from step5.comparison.reading import lines_of, read_listing
from step5.deck.cards import read_cards
from step5.deck.examples import shipped_decks
from step5.listing.contents import listing

DECKS = shipped_decks()


def test_every_deck_has_a_golden_and_opens_with_a_comment():
    assert {path.stem for path in (ROOT / "golden").glob("*.lst")} == set(DECKS)
    assert all(path.read_text().startswith("! ") for path in DECKS.values())


@pytest.mark.slow
@pytest.mark.parametrize("name", DECKS)
def test_the_listing_matches_its_golden_and_fits_the_printer(name, shipped):
    text = listing(read_cards(DECKS[name])[0], as_missions(shipped[name]))
    found = differences(read_listing(ROOT / "golden" / f"{name}.lst"), lines_of(text), Tolerance())
    assert not found, "\n".join(digest(found))

    for flown in by_group(as_missions(shipped[name])):
        assert (flown.failure, flown.group.cautions) == ("", [])
    assert text == text.upper()
    assert not re.search(r"\b(NAN|INF)\b|-0\.0+(?![0-9])", text)
    for number, page in enumerate(text.split("\f"), 1):
        lines = page.splitlines()
        assert lines[0].split()[-2:] == ["PAGE", str(number)]
        assert len(lines) <= 60
        assert max(map(len, lines)) <= 131
