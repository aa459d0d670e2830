"""`step5 verify`, and the other commands that take several decks."""

import resource
from pathlib import Path

import pytest
from helpers import BRIEF, deck_text, step5

from step5.cli import main

QUICK = f"{BRIEF}, PLOT = 'NONE'"
REFUSED, FAILING = f"{QUICK}, SEDE = 1", f"{QUICK}, VINF = 0, 0, 17"


def write(path, cards=QUICK):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(deck_text(cards))


def files_in(folder):
    """Each file's bytes, and what shows that it has not been written again."""
    return {path.name: (path.read_bytes(), path.stat().st_ino) for path in Path(folder).iterdir()}


@pytest.fixture
def verify(capsys):
    """Runs the command. It gives the status, and the lines that are not beneath a deck's."""

    def run(*arguments):
        status = main(["verify", *arguments])
        run.out, run.err = capsys.readouterr()
        return status, [line for line in run.out.splitlines() if line[0] != " "]

    return run


@pytest.mark.slow
def test_a_folder_goes_through_accept_change_and_accept(verify):
    for seed, name in enumerate("abc"):
        write(f"my/{name}.nml", f"{QUICK}, SEED = {seed}")
    status, lines = verify("my")
    assert (status, lines[-1]) == (1, "3 decks: 3 with no golden")
    assert not Path("my/golden").exists()
    assert verify("my", "--accept") == (
        0,
        [*(f"my/{name}.nml: wrote my/golden/{name}.lst" for name in "abc"), "3 decks: 3 accepted"],
    )
    assert Path("my/golden/b.lst").read_bytes() == Path("out/b.lst").read_bytes()
    accepted = files_in("my/golden")

    write("my/b.nml", f"{QUICK}, SEED = 1, SIGMA_SUN = 9")
    status, lines = verify("my")
    assert (status, lines[0]) == (1, "my/a.nml: my/golden/a.lst matches")
    assert lines[1].startswith("my/b.nml: my/golden/b.lst differs from out/b.lst in ")
    assert lines[3:] == ["3 decks: 2 matching, 1 different"]
    assert "SIGMA_SUN (ARC SEC)  10 -> 9" in verify.out
    assert files_in("my/golden") == accepted

    assert verify("my", "--accept")[1][1::2] == [
        "my/b.nml: rewrote my/golden/b.lst",
        "3 decks: 2 matching, 1 accepted",
    ]
    assert "10 -> 9" in verify.out
    assert [each == accepted[name] for name, each in sorted(files_in("my/golden").items())] == [
        True,
        False,
        True,
    ]
    assert verify("my")[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_refused_or_failed_deck_stops_no_other_and_is_never_accepted(verify, jobs):
    for name in "ab":
        write(f"{name}.nml")
    verify(".", "--accept")
    before = files_in("golden")
    for name, cards in zip("abcde", (REFUSED, FAILING, REFUSED, FAILING, QUICK), strict=True):
        write(f"{name}.nml", cards)
    assert verify(".", "--accept", "--jobs", jobs) == (
        3,
        [
            "a.nml: refused",
            "b.nml: failed",
            "c.nml: refused",
            "d.nml: failed",
            "e.nml: wrote golden/e.lst",
            "5 decks: 1 accepted, 2 refused, 2 failed",
        ],
    )
    assert (verify.err.count("SEED?"), verify.err.count("case 1: failed: ")) == (2, 2)
    now = files_in("golden")
    assert (now.pop("e.lst") is not None, now) == (True, before)
    assert verify("a.nml", "absent.nml", "e.nml", "--jobs", jobs)[0] == 2


@pytest.mark.slow
def test_jobs_change_no_file_and_no_line(verify):
    for seed, name in enumerate("abc"):
        write(f"{name}.nml", f"{QUICK}, CORRECT = 11, TRIALS = 5, SIGMA_MOON = 3, SEED = {seed}")
    said = []
    for jobs in "12":
        verify(".", "--out", jobs, "--jobs", jobs)
        said.append(
            (verify.out, verify.err, [each for _, (each, _) in sorted(files_in(jobs).items())])
        )
    assert said[0] == said[1]
    assert (verify.err.count("warning"), len(files_in("2"))) == (3, 9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folders", "options", "expected"),
    [
        ([], [], "my/decks/golden"),
        (["my/golden"], [], "my/golden"),
        (["my/golden", "my/decks/golden"], [], "my/decks/golden"),
        (["my/decks/golden"], ["--golden", "new/place"], "new/place"),
    ],
)
@pytest.mark.parametrize("is_inside", [False, True])
def test_where_the_golden_is(verify, tmp_path, monkeypatch, folders, options, expected, is_inside):
    write("my/decks/x.nml")
    for each in folders:
        Path(each).mkdir()
    options = [*options[:1], *(str(tmp_path / each) for each in options[1:])]
    monkeypatch.chdir("my/decks" if is_inside else ".")
    deck = "x.nml" if is_inside else "my/decks/x.nml"
    assert verify(deck, "--accept", *options)[0] == verify(deck, *options)[0] == 0
    goldens = [each.parent for each in tmp_path.rglob("x.lst") if each.parent.name != "out"]
    assert goldens == [tmp_path / expected]


def test_a_golden_with_no_deck_is_told_of_a_folder_and_is_kept(verify):
    for name in "ab":
        write(f"my/{name}.nml")
    verify("my", "--accept")
    Path("my/b.nml").unlink()
    assert verify("my", "--accept") == (
        0,
        [
            "my/a.nml: my/golden/a.lst matches",
            "my/golden/b.lst has no deck among these",
            "1 deck: 1 matching",
        ],
    )
    assert Path("my/golden/b.lst").exists()
    assert "b.lst" not in "".join(verify("my/a.nml")[1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["verify", "one", "two", "--accept"], "one/x.nml and two/X.NML have one name"),
        (["run", "one/x.nml", "two/X.NML"], "one/x.nml and two/X.NML have one name"),
        (["verify", "one", "--golden", "out"], "would replace out/x.lst"),
        (["verify", "one", "--out", "two/../one/golden"], "would replace one/golden/x.lst"),
        (["verify", "one", "--golden", "one/x.nml"], "one/x.nml is a file"),
        (["verify", "one", "."], ". holds no deck"),
    ],
)
def test_a_command_that_would_lose_something_or_check_nothing_is_refused(
    capsys, arguments, message
):
    write("one/x.nml")
    write("two/X.NML")
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
    assert not list(Path().rglob("*.lst"))


def test_a_deck_that_is_named_twice_runs_once_and_a_hidden_file_is_no_deck(verify):
    write("my/x.nml")
    Path("my/._x.nml").write_bytes(b"\0\5\26\7")
    assert verify("my", "./my/x.nml", "--accept")[1][-1] == "1 deck: 1 accepted"


def test_a_golden_within_the_tolerance_stays_and_one_that_is_no_listing_is_replaced(verify):
    write("x.nml")
    verify("x.nml", "--accept")
    golden = Path("golden/x.lst")
    golden.write_text(golden.read_text().replace("143600.1", "143700.1"))
    edited = files_in("golden")
    assert [verify("x.nml")[0], verify("x.nml", "--accept", "--relative", "0.001")[0]] == [1, 0]
    assert files_in("golden") == edited

    golden.write_text("")
    assert verify(".")[1][0] == "x.nml: golden/x.lst is no listing"
    assert [verify(".")[0], verify(".", "--accept")[0], verify(".")[0]] == [1, 0, 0]


def test_a_golden_that_cannot_be_written_stops_no_other(verify):
    for name in "ab":
        write(f"{name}.nml")
    Path("golden/a.lst").mkdir(parents=True)
    status, lines = verify(".", "--accept")
    assert (status, lines[-1]) == (2, "2 decks: 1 accepted, 1 refused")
    assert "golden/a.lst" in verify.err


def test_a_full_disk_leaves_the_golden_as_it_was(verify):
    write("x.nml")
    verify(".", "--accept")
    before = files_in("golden")
    write("x.nml", f"{QUICK}, SEED = 1")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    assert step5("verify", ".", "--accept", preexec_fn=limit_file_size).returncode == 2
    assert files_in("golden") == before


@pytest.mark.slow
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_run_takes_several_decks_and_gives_the_highest_status(capsys, jobs):
    for name, cards in zip("abc", (REFUSED, FAILING, f"{BRIEF}, PLOT = 'ENTROPY'"), strict=True):
        write(f"{name}.nml", cards)
    assert main(["run", "a.nml", "c.nml", "--jobs", jobs]) == 2
    assert set(files_in("out")) == {"c.lst", "c.plt", "c.json", "c.1.entropy.png"}
    assert main(["run", "b.nml", "a.nml", "c.nml", "--no-draw", "--oem", "--jobs", jobs]) == 3
    assert {"b.lst", "c.oem"} <= set(files_in("out"))


def test_check_takes_several_decks(capsys):
    write("a.nml", REFUSED)
    write("b.nml")
    assert [main(["check", "a.nml", "b.nml"]), main(["check", "b.nml", "b.nml"])] == [2, 0]
    out, err = capsys.readouterr()
    assert (out.count("b.nml: 1 case, no faults"), "SEDE" in err) == (3, True)
