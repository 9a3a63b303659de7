"""A study on disk: JSON Lines, with a header and then one line for each finished round."""

import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from .._core.checks import warn
from ..errors import InputError
from ._resuming import differences
from ._rounds import Record, as_rows
from ._settings import COLUMNS

FORMAT, VERSION = "pfatools-study", 1
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()


class Store:
    """A study's file, locked for one run. Lines are only ever appended."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if self.path.is_dir():
            raise InputError(f"{self.path} is a folder. Name a file, such as 'study.jsonl'.")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._file = self.path.open("ab")
        try:
            self._lock()
            self.header, self.records, self._length = _load(self.path)
        except BaseException:
            self.close()
            raise

    def begin(self, header: dict[str, Any]) -> None:
        """Write the header, or refuse if the stored one is certainly another study's."""
        if not self.records:
            self.header, self._length = {"format": FORMAT, "version": VERSION, **header}, 0
            self.append([self.header])
        elif changed := differences(self.header, header):
            raise InputError(
                f"{self.path} holds a study with other settings: {'; '.join(changed)}. Restore "
                "them to resume it, or choose another path."
            )

    def append(self, lines: Iterable[dict[str, Any]]) -> None:
        """Add lines after the last whole one, and wait until they are on the disk."""
        content = "".join(json.dumps(each, allow_nan=False) + "\n" for each in lines).encode()
        self._file.truncate(self._length)
        self._length += self._file.write(content)
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Release the file."""
        self._file.close()

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another run is writing {self.path}. Wait for it, or choose another path."
            ) from None
        except OSError:  # Some network file systems have no locks.
            return


def read_study(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read the rows that :func:`run_study` saved, even while it is running.

    Parameters
    ----------
    path : path-like
        The study's file.

    Returns
    -------
    DataFrame
        As from :func:`run_study`.

    Warns
    -----
    PFAWarning
        If the study is not finished.

    See Also
    --------
    run_study : Writes the file, and resumes it.
    summarize : Averages the rows.

    Notes
    -----
    The file is UTF-8 JSON Lines, in version 1 of the format. Its first line has ``format``
    (``"pfatools-study"``), ``version``, ``pfatools``, ``rounds``, ``populations``, ``t``, ``seed``,
    ``settings`` (each one's labels), the hashes ``values`` and ``methods`` (``null`` for a
    function), ``values_known`` (whether the hash covers every value) and ``fingerprints`` (the rule
    of those hashes; a file without it is checked as another version's).

    Each further line is a round, in any order: ``setting`` (its place in ``settings``), ``round``,
    ``population``, and ``rows``, with an object for each method and threshold that holds the data
    frame's columns. ``other_origin`` marks a round from another version or model than the first
    line's. An absent key is a missing value, as ``power`` is in rounds from before release 0.3.
    Numbers that are not finite are the strings ``"nan"``, ``"inf"`` and ``"-inf"``. A last line
    that was cut short is dropped, and its round runs again.
    """
    header, records, _ = _load(Path(path))
    if not records:
        raise InputError(f"{path} holds no finished round yet.")
    if len(records) < (total := header["rounds"] * len(header["settings"])):
        warn(
            f"{path} holds {len(records):,} of {total:,} rounds. Run the study again to finish it."
        )
    return to_frame(header, records.values())


def to_frame(header: dict[str, Any], records: Iterable[Record]) -> pd.DataFrame:
    """Lay the records out as tidy rows, in an order that does not depend on who finished first."""
    ordered = sorted(records, key=lambda record: (record["setting"], record["round"]))
    lines = (
        {**row, "round": record["round"], "population": record["population"]}
        for record in ordered
        for row in record["rows"]
    )
    rows = as_rows(lines, COLUMNS)
    places = [record["setting"] for record in ordered for _ in record["rows"]]
    settings = pd.DataFrame(header["settings"]).iloc[places].reset_index(drop=True)
    rows = pd.concat([settings, rows], axis=1)
    rows.attrs["seed"] = header["seed"]
    return rows


def _load(path: Path) -> tuple[dict[str, Any], dict[tuple[int, int], Record], int]:
    """Return the header, the records by (setting, round), and the bytes in whole lines."""
    content = path.read_bytes()
    if content[: len(_OPENING)] != _OPENING[: len(content)]:
        raise InputError(f"{path} is not a pfatools study, and is left as it is. Check the path.")
    *lines, torn = content.split(b"\n")
    if not lines:
        return {}, {}, 0
    header = _parse(path, 1, lines[0], ("version",))
    if header["version"] != VERSION:
        raise InputError(
            f"{path} is in version {header['version']} of the study format, and this pfatools "
            f"reads version {VERSION}. Use the pfatools that wrote it."
        )
    keys = ("setting", "round", "population", "rows")
    records = [_parse(path, number, line, keys) for number, line in enumerate(lines[1:], 2)]
    by_place = {(record["setting"], record["round"]): record for record in records}
    return header, by_place, len(content) - len(torn)


def _parse(path: Path, number: int, line: bytes, keys: tuple[str, ...]) -> dict[str, Any]:
    try:
        value = json.loads(line)
    except ValueError:
        value = None
    if not isinstance(value, dict) or any(key not in value for key in keys):
        remedy = (
            "Delete that line, and its round is run again" if number > 1 else "Start a new file"
        )
        raise InputError(f"Line {number} of {path} is damaged. {remedy}.")
    return value
