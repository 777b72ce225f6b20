"""Saving rows as they arrive, so that a kill at any moment leaves a file that resumes."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from fitwave._sweep import rows, saved_rows
from fitwave._sweep.plan import Plan
from fitwave._sweep.rows import Row
from fitwave_theory import inputs


class Store:
    """The rows of one sweep, by point. They are kept in a file too, if there is a path."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._names, self._saved = saved_rows.read(path) if path and path.exists() else ([], [])
        self._fingerprint = ""
        self.rows: dict[int, Row] = {}

    @property
    def saved_seed(self) -> int | None:
        """The seed of the sweep that the file holds, if it holds one."""
        seed = self._saved[0].get("sweep_seed", "") if self._saved else ""
        return int(seed) if seed.isdecimal() else None

    def begin(self, plan: Plan) -> None:
        """Take over the finished points of this plan, and refuse a file that holds any other."""
        self._fingerprint, names = plan.fingerprint(), rows.columns(plan)
        if self._path:
            self._refuse_others(self._path, plan, names)
        self._names = names
        # A failed point is tried again: its worker may have been at fault.
        self.rows = {int(row["point"]): row for row in self._saved if not row["error"]}
        self.tidy()

    def _refuse_others(self, path: Path, plan: Plan, names: list[str]) -> None:
        sweeps = {row["sweep"] for row in self._saved}
        if len(sweeps) > 1:
            saved_rows.refuse(path, f"holds rows of {len(sweeps)} different sweeps")
        if self.saved_seed not in (None, plan.seed):
            problem = f"its seed is {self.saved_seed}, not {plan.seed}"
            saved_rows.refuse(path, f"holds a different sweep: {problem}")
        if sweeps - {self._fingerprint}:
            problem = "its populations, their order, its settings or its methods are not these"
            saved_rows.refuse(path, f"holds a different sweep: {problem}")
        if self._names and self._names != names:
            saved_rows.refuse(path, "has other columns than this sweep")

    def add(self, row: Row) -> None:
        """Keep a row, and have it on the disk before returning."""
        self.rows[int(row["point"])] = row
        if self._path:
            _write(self._path, "ab", self._line(row))

    def tidy(self) -> None:
        """Make the file hold just the rows, in order, in one step that a kill cannot split."""
        if not self._path:
            return
        header = saved_rows.line([*self._names, *saved_rows.SEAL])
        content = header + b"".join(self._line(self.rows[index]) for index in sorted(self.rows))
        draft = _beside(self._path, "draft")
        if self._path.exists() and self._path.read_bytes() == content:
            draft.unlink(missing_ok=True)
            return
        _write(draft, "wb", content)
        if self._path.exists():
            shutil.copymode(self._path, draft)
        draft.replace(self._path)

    def _line(self, row: Row) -> bytes:
        return saved_rows.sealed(row, self._names, self._fingerprint)


@contextmanager
def opened(out: Any) -> Iterator[Store]:
    """The store of a path, which no other sweep can open meanwhile; or one without a file."""
    if out is None:
        yield Store(None)
        return
    if not isinstance(out, str | os.PathLike):
        inputs.refuse("out", out, "the path of a CSV file, or None")
    path = Path(out).expanduser().resolve()
    if not path.parent.is_dir() or (path.exists() and not path.is_file()):
        inputs.refuse("out", os.fspath(out), "the path of a file in a folder that exists")
    # The system releases this lock when its process dies, so a kill leaves nothing to clear.
    lock = FileLock(_beside(path, "lock"), blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise ValueError(f"{path} is being written by a sweep that is still running") from None
    try:
        yield Store(path)
    finally:
        lock.release()


def _beside(path: Path, role: str) -> Path:
    return path.with_name(f".{path.name}.{role}")


def _write(path: Path, mode: str, content: bytes) -> None:
    with path.open(mode) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
