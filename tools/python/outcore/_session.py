"""What surrounds a job: its settings, its progress on one line, and its notes as warnings."""

import os
import sys
import time
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias, TypedDict, cast

from outcore.errors import OutcoreWarning

StrPath: TypeAlias = str | os.PathLike[str]

# A shorter job shows no progress.
MIN_PROGRESS_SECONDS = 0.5
BAR_WIDTH = 20


class Settings(TypedDict, total=False):
    """The keywords that every job takes."""

    threads: int | None
    """Worker threads. Default: all cores."""
    memory: int | str | None
    """The most memory that the job itself holds: bytes, or a size such as "2G"."""
    tmp_dir: StrPath | None
    """Where scratch files go."""
    seed: int | None
    """The seed of every random choice. Default 0."""
    pin: bool
    """Keep each thread on a core of its own."""
    quiet: bool
    """Give no progress and no warnings."""
    progress: bool | None
    """Show progress. Default: in notebooks and terminals."""


def split_settings(keywords: Mapping[str, Any]) -> tuple[Settings, dict[str, Any]]:
    """The settings among `keywords`, and the others."""
    settings = {name: value for name, value in keywords.items() if name in Settings.__annotations__}
    others = {name: value for name, value in keywords.items() if name not in settings}
    return cast(Settings, settings), others


class Session:
    """The first argument of a native job. Leaving its `with` block gives the warnings."""

    def __init__(self, settings: Settings) -> None:
        known, unknown = split_settings(settings)
        if unknown:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self._is_quiet = known.pop("quiet", False)
        self._shows_progress = known.pop("progress", None)
        if self._shows_progress is None:
            self._shows_progress = not self._is_quiet and _is_interactive()
        self.resources = known
        self.notes: list[str] = []
        self._started = time.monotonic()
        self._line_width = 0

        # A job may need scratch space only late, or not at all.
        tmp_dir = known.get("tmp_dir")
        if tmp_dir:
            os.stat(tmp_dir)

    def update(self, phase: str, steps: int, total: int | None, notes: list[str]) -> None:
        """The native part calls this ten times a second while the job runs."""
        self.notes += notes
        seconds = time.monotonic() - self._started
        if self._shows_progress and seconds >= MIN_PROGRESS_SECONDS:
            self._print(f"{seconds:4.0f} s {phase} {_extent(steps, total)}")

    def _print(self, line: str) -> None:
        print(f"\r{line:{self._line_width}}\r", end="", file=sys.stderr, flush=True)
        self._line_width = len(line)

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        if self._line_width:
            self._print("")
        if self._is_quiet:
            return
        for note in self.notes:
            warnings.warn(note, OutcoreWarning, stacklevel=_callers_level())


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def _extent(steps: int, total: int | None) -> str:
    """A bar, or without a total the count of steps."""
    if not total:
        return str(steps or "")
    filled = min(BAR_WIDTH, BAR_WIDTH * steps // total)
    return f"[{'#' * filled:{BAR_WIDTH}}]"


def _callers_level() -> int:
    """The depth of the first frame outside this package."""
    frame = sys._getframe(1)
    level = 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    return level
