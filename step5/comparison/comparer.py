"""`step5 diff`: compares two files, or the listings of one name in two folders."""

import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ..system.errors import CommandError
from ..system.exit_status import ExitStatus
from ..system.files import files_in
from ..system.text import counted, printable
from .agreement import Tolerance
from .difference import Difference
from .differences import differences
from .digest import digest
from .reading import read_listing


class Comparer(NamedTuple):
    """How listings are compared, and how fully their differences are told."""

    tolerance: Tolerance
    in_full: bool

    def differences(self, first: Path, second: Path) -> list[Difference]:
        return differences(read_listing(first), read_listing(second), self.tolerance)

    def tell(self, line: str, found: list[Difference]) -> None:
        """Print the line of one listing among many, with its differences beneath it."""
        beneath = [f"    {each}" for each in digest(found, self.in_full)]
        print(printable(line), *beneath, sep="\n", flush=True)


def compare(first: Path, second: Path, comparer: Comparer) -> ExitStatus:
    """Compare two listings or two folders. A folder beside a file stands for its namesake."""
    if first.is_dir() and second.is_dir():
        return _compare_folders(first, second, comparer)
    if first.is_dir():
        first /= second.name
    elif second.is_dir():
        second /= first.name
    found = comparer.differences(first, second)
    print(*digest(found, comparer.in_full), printable(_outcome(first, second, found)), sep="\n")
    return ExitStatus.DIFFERENT if found else ExitStatus.DONE


def _compare_folders(first: Path, second: Path, comparer: Comparer) -> ExitStatus:
    ours, theirs = ({path.name for path in files_in(each, ".lst")} for each in (first, second))
    if not ours | theirs:
        raise CommandError(f"neither {first} nor {second} holds a listing, NAME.lst")
    counts: Counter[str] = Counter()
    for name in sorted(ours | theirs):
        if name not in ours or name not in theirs:
            print(printable(f"only {first if name in ours else second} has {name}"))
            counts["in one folder only"] += 1
            continue
        try:
            found = comparer.differences(first / name, second / name)
        except CommandError as error:
            print(printable(f"step5: {error}"), file=sys.stderr)
            counts["refused"] += 1
        else:
            comparer.tell(_outcome(first / name, second / name, found), found)
            counts["different" if found else "matching"] += 1
    tally = ", ".join(f"{count} {what}" for what, count in counts.most_common())
    print(f"{counted(counts.total(), 'listing')}: {tally}")
    if counts["refused"]:
        return ExitStatus.REFUSED
    return ExitStatus.DONE if counts["matching"] == counts.total() else ExitStatus.DIFFERENT


def _outcome(first: Path, second: Path, found: list[Difference]) -> str:
    verdict = f"differ in {counted(len(found), 'place')}" if found else "match"
    return f"{first} and {second} {verdict}"
