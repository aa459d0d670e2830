"""The shipped decks."""

from pathlib import Path

from ..system.errors import CommandError
from ..system.text import suggestion


def shipped_decks() -> dict[str, Path]:
    """Find the shipped decks by name: inside the package in a wheel, and else beside it."""
    package = Path(__file__).parents[1]
    folder = package / "decks" if (package / "decks").is_dir() else package.parent / "decks"
    return {path.stem: path for path in sorted(folder.glob("*.nml"))}


def example_text(name: str | None) -> str:
    """Return the text of one shipped deck or, with no name, a line on each."""
    decks = shipped_decks()
    if name is None:
        firsts = {key: decks[key].read_text(encoding="utf-8").partition("\n")[0] for key in decks}
        width = max(map(len, decks)) + 2
        return "".join(f"{each:<{width}}{first.lstrip('! ')}\n" for each, first in firsts.items())
    name = name.lower().removesuffix(".nml")
    if name not in decks:
        raise CommandError(
            f"there is no example {name}{suggestion(name, decks) or '; `step5 example` lists them'}"
        )
    return decks[name].read_text(encoding="utf-8")
