"""The shape that `docs/architecture.md` draws."""

import ast
import re
import subprocess
import sys
from collections import Counter
from importlib.util import resolve_name

import pytest
from helpers import BRIEF, ROOT, environment

PACKAGE = ROOT / "step5"
OF_MISSIONS_AND_FORMATS = (
    *("planning", "budget", "trajectory", "chain.transfer", "preparation.missions"),
    *("listing.mission_pages", "plots.mission_charts", "model.departure", "deck.fit_checks"),
    *("sky.lambert", "sky.spk", "deck.opm", "output.oem"),
)


def layers():
    """The parts in the manual's table, from the top down."""
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    return re.findall(r"^\| `(\w+)(?:/|\.py)` \|", manual, re.M)


def imported_parts(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [each.name for each in getattr(node, "names", ()) if isinstance(each, ast.alias)]
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{name}" for name in names]
        yield from (name.split(".")[1] for name in names if name.startswith("step5."))


def test_imports_run_one_way():
    order = ["__init__", "__main__", *layers(), "__version__"]
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert own in order, f"the manual does not have {own}"
        assert set(imported_parts(path)) <= set(order[order.index(own) :]), path


def test_an_installed_package_has_every_folder():
    setup = (ROOT / "setup.cfg").read_text(encoding="utf-8").split()
    folders = {".".join(path.relative_to(ROOT).parts[:-1]) for path in PACKAGE.rglob("*.py")}
    assert folders - set(setup) == {"step5.reproduce"}  # which needs a checkout


def test_no_two_modules_have_one_name():
    paths = [path for path in PACKAGE.rglob("*.py") if path.stem != "__main__"]
    names = Counter(path.parent.name if path.stem == "__init__" else path.stem for path in paths)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.slow
@pytest.mark.parametrize("cards", ["", "CORRECT = 11, TRIALS = 3, SURVEY_FIRST = 12, 11"])
def test_a_deck_of_the_report_loads_nothing_that_only_a_mission_needs(deck, cards):
    path = deck(f"{BRIEF}, {cards}", "OBSERVE = RATE")
    script = (
        f"import sys; from step5.cli import main; main(['run', '{path.name}', '--no-draw']);"
        "print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], env=environment(), capture_output=True)
    loaded = [name.removeprefix("step5.") for name in done.stdout.decode().split()]
    assert "estimation.updates" in loaded
    assert [name for name in loaded if name.startswith(OF_MISSIONS_AND_FORMATS)] == []
