import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the commands do

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import BRIEF, deck_text

from step5.reproduce.study import AS_WRITTEN, DECKS, run_decks, studies_of


class Shipped(dict):
    """The histories of the shipped decks, by name. Each deck is run when it is first asked for."""

    def __missing__(self, name):
        self.update(run_decks([name]))
        return self[name]

    def together(self, names):
        """Several at once, on every core."""
        self.update(run_decks(name for name in names if name not in self))
        return {name: self[name] for name in names}


@pytest.fixture(scope="session")
def shipped():
    return Shipped()


@pytest.fixture(scope="session")
def studies(shipped):
    return studies_of(shipped.together(DECKS))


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
