"""The output folder, which gets a whole run or nothing, and never loses a file."""

from __future__ import annotations

import os
import shutil
import signal
import tempfile
import threading
import uuid
from contextlib import contextmanager
from pathlib import Path
from typing import Iterable, Iterator

from ..stats.core import InputError, listing


def taken(folder: Path, names: Iterable[str]) -> list[str]:
    """Those that are there already, and any file that stands where one's subfolder must go."""
    found = []
    for name in names:
        home = name.rpartition("/")[0]
        if os.path.lexists(folder / name):
            found.append(name)
        elif home and os.path.lexists(folder / home) and not os.path.isdir(folder / home):
            found.append(home)
    return list(dict.fromkeys(found))


def require_free(folder: Path, names: Iterable[str]) -> None:
    """Refuse now what could not be saved after the analysis."""
    _refuse_overwriting(folder, names)
    nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
    if not os.path.isdir(nearest):
        raise InputError(f"'{nearest}' is not a folder. Give another `--out`.")
    with _unwinding(), _writing(folder):
        os.rmdir(tempfile.mkdtemp(prefix=".dacomp-", dir=nearest))


@contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """A hidden folder to write into. Its files appear in `folder` once all of them are whole."""
    fresh = not folder.exists()
    draft = (folder.parent if fresh else folder) / f".dacomp-{uuid.uuid4().hex}"
    with _unwinding(), _writing(folder):
        try:
            draft.mkdir(parents=True)
            yield draft
            files = (path for path in draft.rglob("*") if path.is_file())
            names = [path.relative_to(draft).as_posix() for path in files]
            _refuse_overwriting(folder, names)  # Another run may have finished meanwhile.
            if folder.exists():
                for name in names:
                    (folder / name).parent.mkdir(exist_ok=True)
                    shutil.move(str(draft / name), folder / name)  # It may be a link elsewhere.
            else:
                draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _unwinding() -> Iterator[None]:
    """Let a scheduler's or a closed terminal's signal end the run as Ctrl-C does, tidily."""

    def stop(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    ending = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    allowed = threading.current_thread() is threading.main_thread()
    ours = [number for number in ending if allowed and signal.getsignal(number) == signal.SIG_DFL]
    for number in ours:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in ours:
            signal.signal(number, signal.SIG_DFL)


def _refuse_overwriting(folder: Path, names: Iterable[str]) -> None:
    if found := taken(folder, names):
        raise InputError(
            f"The folder '{folder}' already has {listing(found)}, and nothing is overwritten. "
            "Give another `--out`, or move the earlier run away."
        )


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The folder '{folder}' can't be written: {error}. Give another `--out`."
        ) from None
