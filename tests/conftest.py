import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the commands do

import fcntl
import pickle

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import BRIEF, deck_text, run_groups

from step5.deck.examples import shipped_decks
from step5.preparation.decks import read_deck
from step5.reproduce.study import AS_WRITTEN, DECKS, studies_of


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Makes a named thing once for all the processes of one run of the tests."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder

    def made(name, make):
        with (folder / f"{name}.pickle").open("a+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            if not file.seek(0, os.SEEK_END):
                pickle.dump(make(), file)
            file.seek(0)
            return pickle.load(file)

    return made


class Shipped(dict):
    """The histories of the shipped decks, by name. Each deck is run when it is first asked for."""

    def __init__(self, once):
        self._once = once

    def __missing__(self, name):
        self[name] = self._once(name, lambda: run_groups(read_deck(shipped_decks()[name]).missions))
        return self[name]

    def together(self, names):
        return {name: self[name] for name in names}


@pytest.fixture(scope="session")
def shipped(once):
    return Shipped(once)


@pytest.fixture(scope="session")
def studies(once, shipped):
    return once("studies", lambda: studies_of(shipped.together(DECKS)))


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
