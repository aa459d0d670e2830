import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the commands do

import fcntl
import gc
import hashlib
import pickle
from functools import cache

import pytest

pytest.register_assert_rewrite("helpers")

from helpers import BRIEF, deck_text, run_groups

from step5.deck.examples import shipped_decks
from step5.preparation.decks import read_deck
from step5.reproduce.study import AS_WRITTEN, DECKS, studies_of
from step5.trajectory import shooting
from step5.trajectory.fit import tours

# The program's own memory of tours, which holds only the last few.
TOUR_SOLVERS = [(tours, "_fitted", tours._fitted), (shooting, "_solve", shooting._solve)]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as slow each test that uses shipped decks, since the first to ask must run them."""
    for item in items:
        if "shipped" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Collect garbage seldom, as the commands do, and never among the loaded modules."""
    gc.freeze()
    gc.set_threshold(200_000)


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


@pytest.fixture(scope="session", autouse=True)
def shared_tours(once):
    """Solves each tour once for all the tests, since many fly the same few."""

    def shared(solve):
        def solved(*request):
            name = hashlib.sha256(repr(request).encode()).hexdigest()
            return once(name, lambda: solve(*request))

        return cache(solved)

    with pytest.MonkeyPatch.context() as patch:
        for module, name, solve in TOUR_SOLVERS:
            patch.setattr(module, name, shared(solve))
        yield


@pytest.fixture
def own_tours(monkeypatch):
    """Solves tours afresh and as a run does, for a test of when or how they are solved."""
    for module, name, solve in TOUR_SOLVERS:
        solve.cache_clear()
        monkeypatch.setattr(module, name, solve)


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


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Runs each test in a folder of its own, so that none writes in the checkout."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def deck(tmp_path):
    """Writes a Saturn deck as deck.nml in the working folder."""

    def write(first=BRIEF, *later):
        path = tmp_path / "deck.nml"
        path.write_text(deck_text(first, *later), encoding="utf-8")
        return path

    return write
