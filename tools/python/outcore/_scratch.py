"""Folders that remove themselves."""

import os
import shutil
import tempfile
import weakref
from pathlib import Path

from outcore._session import StrPath


class Scratch:
    """A folder in `parent` or the system's directory, for as long as something refers to this."""

    def __init__(self, parent: StrPath | None) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="outcore-", dir=parent)).resolve()
        weakref.finalize(self, _remove, self.path, os.getpid())


def _remove(path: Path, owner: int) -> None:
    # A forked child must leave its parent's files alone.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)
