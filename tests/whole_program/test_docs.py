"""The manual's examples run, and its excerpts are real."""

import os
import re
import subprocess
import sys
from itertools import chain
from pathlib import Path

import pytest
from helpers import ROOT, as_missions, environment, missions_of, run_groups, step5
from variable_table import MANUAL, with_table

from step5.output.results import results
from step5.system import limits

PAGES = {
    path.name: path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").glob("*.md"))
}
TUTORIALS = ["tutorial.md", "mission_tutorial.md"]


def blocks(language, pages=PAGES):
    return [
        block
        for name in pages
        for block in re.findall(rf"```{language}\n(.*?)```", PAGES[name], re.S)
    ]


def test_the_variable_reference_follows_the_table():
    manual = MANUAL.read_text(encoding="utf-8")
    assert manual == with_table(manual), "run tests/variable_table.py"


def test_every_limit_is_stated():
    for name in (each for each in dir(limits) if each.isupper()):
        assert f"| {getattr(limits, name):,} |" in PAGES["deck.md"], name


@pytest.mark.slow
def test_every_result_key_is_described(shipped):
    def keys(value):
        if isinstance(value, list):
            return set(chain.from_iterable(map(keys, value)))
        if not isinstance(value, dict):
            return set()
        return set(value) | keys(
            [each for key, each in value.items() if key not in ("inputs", "failures")]
        )

    names = ["tutorial", "tutorial_mission", "saturn_error_sources", "uranus_lag", "juno", "msl"]
    names.append("jupiter_traced")
    stored = results([each for name in names for each in as_missions(shipped[name])])
    assert {key for key in keys(stored) if f"`{key}`" not in PAGES["files.md"]} == set()


@pytest.mark.slow
@pytest.mark.parametrize("text", blocks("fortran", sorted(PAGES.keys() - {*TUTORIALS})))
def test_the_decks_run(text):
    failures = [history.failure for history in run_groups(missions_of(text))]
    assert failures == [""] * text.count("&CASE")


def test_the_tutorial_shows_the_shipped_decks():
    names = "jupiter_rr", "tutorial", "tutorial_mission", "cassini"
    for text, name in zip(blocks("fortran", TUTORIALS), names, strict=True):
        assert text in (ROOT / f"decks/{name}.nml").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("program", blocks("python"))
def test_the_programs_run(program, tmp_path):
    (tmp_path / "decks").symlink_to(ROOT / "decks")
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=tmp_path,
        env=environment(),
        capture_output=True,
        text=True,
        check=True,
    )
    assert (tmp_path / "sweep.png").exists() == ("savefig" in program)
    assert done.stdout.split() == re.findall(r"# (\S+)$", program, re.M)


def test_the_excerpts_of_listings_are_in_the_goldens():
    goldens = {
        line for path in (ROOT / "golden").glob("*.lst") for line in path.read_text().splitlines()
    }
    lines = [line for block in blocks("listing") for line in block.splitlines()]
    assert len(lines) > 20
    assert [line for line in lines if line not in goldens] == []


def test_the_console_transcript_is_real(tmp_path):
    def timeless(text):
        return re.sub(r"\d\d:\d\d:\d\d  \d{4}-\d\d-\d\d", "", text)

    (transcript,) = blocks("console", ["console.md"])
    first, shown = transcript.split("\n", 1)
    (tmp_path / "decks").symlink_to(ROOT / "decks")
    typed = re.findall(r"^(?:STEP VI>|EXECUTE .*\?) (.*)", shown, re.M)
    said = step5(
        "console",
        first.split()[-1],
        input="\n".join(typed) + "\n",
        cwd=tmp_path,
        env=environment(COLUMNS="90"),
    ).stdout
    pieces = timeless(shown).split("[...]\n")
    assert re.fullmatch(".*".join(map(re.escape, pieces)), timeless(said), re.S)


@pytest.mark.slow
def test_the_session_on_goldens_and_the_readmes_three_lines_are_real():
    Path("step5").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m step5 "$@"\n')
    Path("step5").chmod(0o755)

    def shell(line):
        settings = environment(PATH=f"{Path.cwd()}:{os.environ['PATH']}")
        return subprocess.run(line, shell=True, env=settings, capture_output=True, text=True)

    commands = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", "".join(blocks("session")), re.M)
    assert len(commands) == 7
    for line, shown in commands:
        done = shell(line)
        pattern = ".*".join(map(re.escape, shown.split("[...]\n")))
        assert re.fullmatch(pattern, done.stdout + done.stderr, re.S), line
    (lines,) = (each for each in blocks("sh", ["README.md"]) if "verify" in each)
    assert [shell(line).returncode for line in lines.splitlines()] == [0, 0, 0]


def test_every_erratum_has_its_tag_in_the_code():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "step5").rglob("*.py"))
    tags = " ".join(re.findall(r"Erratum: .*\n.*", code))
    table = PAGES["reconstruction.md"].partition("## Errata")[2]
    places = " ".join(re.findall(r"^\| (.*?) \|", table, re.M))
    named = re.findall(r"\(\w\.\d+\)|§[\d.]+|Table \d+|appendix [CF]|step 6", places)
    assert len(named) > 20
    assert [each for each in named if each not in tags] == []


def test_every_link_leads_somewhere():
    for name, text in PAGES.items():
        folder = ROOT if (ROOT / name).exists() else ROOT / "docs"
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)", text):
            assert (folder / target).exists(), f"{name}: {target}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(Path(target).name or name, ""), re.M)
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in ("", *anchors), f"{name}: {target}#{anchor}"


def test_every_page_is_in_the_readme_and_its_prose_is_wrapped():
    for name, text in PAGES.items():
        assert name == "README.md" or f"{name})" in PAGES["README.md"]
        lines = re.sub(r"```.*?```", "", text, flags=re.S).splitlines()
        assert [each for each in lines if len(each) > 100 and each[0] != "|"] == [], name
