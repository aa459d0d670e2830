"""Finds the files of a folder, and writes files whole or not at all."""

import errno
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import CommandError
from .interrupts import deferred_interrupts


def files_in(folder: Path, suffix: str) -> list[Path]:
    """Return a folder's files with a suffix in either case, by name. Hidden ones are left out."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        return [path for path in paths if path.suffix.lower() == suffix and not path.is_dir()]
    except OSError as error:
        raise CommandError(f"cannot read {folder}: {error.strerror}") from None


def prepare_folder(folder: Path) -> None:
    """Make the folder and prove it writable, so that a long run is not lost at its end."""
    with _explained(folder):
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write all the files or none. None is replaced until all are written beside their places."""
    drafts = {
        path: path.with_name(f".{os.getpid()}.{count}.part") for count, path in enumerate(contents)
    }
    try:
        for path, content in contents.items():
            with _explained(path), drafts[path].open("wb") as file:
                if path.is_dir():
                    raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
                file.write(
                    content.encode("utf-8", "replace") if isinstance(content, str) else content
                )
                file.flush()
                os.fsync(file.fileno())  # some file systems tell of a full disk only now
        with deferred_interrupts():
            _replace_all(drafts)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _replace_all(drafts: Mapping[Path, Path]) -> None:
    """Move the drafts into their places. If one cannot be, put the earlier files back."""
    aside: dict[Path, Path | None] = {}  # the earlier file of each path that has been touched
    try:
        for path, draft in drafts.items():
            with _explained(path):
                if len(drafts) > 1:
                    earlier = os.path.lexists(path) and path.replace(draft.with_suffix(".old"))
                    aside[path] = earlier or None
                draft.replace(path)
    except CommandError as error:
        stranded = [_put_back(*each) for each in aside.items()]
        outcome = "; ".join(filter(None, stranded)) or "earlier output is untouched"
        raise CommandError(f"{error}; {outcome}") from None
    for old in filter(None, aside.values()):
        with suppress(OSError):
            old.unlink()


def _put_back(path: Path, earlier: Path | None) -> str:
    """Put an earlier file back, and return what the user must know if that fails."""
    try:
        if earlier:
            earlier.replace(path)
        else:
            path.unlink(missing_ok=True)
    except OSError:
        return f"the earlier {path} is now {earlier}" if earlier else f"{path} is new"
    return ""


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"cannot write {path}: {error.strerror}") from None
