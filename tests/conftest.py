import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the commands do

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import BRIEF, deck_text

from step5.deck.examples import shipped_decks
from step5.reproduce.study import AS_WRITTEN, run_decks, studies_of


@pytest.fixture(scope="session")
def shipped():
    """The histories of every shipped deck, by name."""
    return run_decks(shipped_decks())


@pytest.fixture(scope="session")
def studies(shipped):
    return studies_of(shipped)


@pytest.fixture(scope="session")
def study(studies):
    return studies[AS_WRITTEN]


@pytest.fixture
def deck(tmp_path, monkeypatch):
    """Writes a Saturn deck as deck.nml in a folder of its own, which is the working folder."""
    monkeypatch.chdir(tmp_path)

    def write(first=BRIEF, *later):
        path = tmp_path / "deck.nml"
        path.write_text(deck_text(first, *later), encoding="utf-8")
        return path

    return write
