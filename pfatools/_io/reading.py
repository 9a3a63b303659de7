"""What the user said about a file, and what has been noted while reading it."""

import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from .._core.checks import check_choice, check_flag, check_integer, check_number, listing
from ..errors import InputError

DEFAULT_MAX_GB = 4.0
#: The options that a sample sheet has its own flags for, such as ``--samples-item``.
LAYOUT = ("header", "row_names", "item", "decimal", "missing_codes")


@dataclass
class Reading:
    """One file being read. The options are those of ``read_matrix``."""

    path: Path
    header: bool | int | None = None
    row_names: bool | str | None = None
    annotations: Sequence[str] | None = None
    columns: str | None = None
    item: str | None = None
    decimal: str | None = None
    long: Sequence[str] | None = None
    missing_codes: Any = None
    drop_unlisted: bool = False
    encoding: str | None = None
    max_gb: float = DEFAULT_MAX_GB
    is_sheet: bool = False
    #: The names of the design's variables, which the file may hold beside its matrix.
    variables: Collection[str] = ()
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        try:
            self.path = Path(self.path).expanduser()
        except TypeError:
            raise InputError(f"Give a file's path, not a {type(self.path).__name__}.") from None
        check_number(self.max_gb, "max_gb", 0, strict=True)
        if self.decimal is not None:
            check_choice(self.decimal, "decimal", (".", ","))
        if not isinstance(self.header, bool | None):
            check_integer(self.header, "header (a line number, counted from 1)", 1)
        if not isinstance(self.row_names, bool | str | None):
            raise InputError(f"row_names is a title, True or False, not {self.row_names!r}.")
        if self.columns is not None and not (isinstance(self.columns, str) and "*" in self.columns):
            raise InputError(
                "columns= is a title with * in place of the sample's name, such as "
                f"'LFQ intensity *', not {self.columns!r}."
            )
        if self.annotations is not None:
            given = self.annotations
            self.annotations = [given] if isinstance(given, str) else list(given)
        check_flag(self.drop_unlisted, "drop_unlisted")
        three = isinstance(self.long, list | tuple) and len(set(map(str, self.long))) == 3
        if self.long is not None and not (three and len(self.long) == 3):
            raise InputError(
                "long= gives the titles of three different columns: the sample, the feature and "
                f"the value. It cannot be {self.long!r}."
            )
        codes = () if self.missing_codes is None else self.missing_codes
        codes = list(codes) if isinstance(codes, list | tuple | set) else [codes]
        if not all(isinstance(code, str | Real) for code in codes):
            raise InputError(f"missing_codes lists numbers or words, not {self.missing_codes!r}.")
        self.codes = [str(code).strip() for code in codes]

    @property
    def keeps_numbers(self) -> bool:
        """Whether the user has said, with an empty list, that no numbers are annotation."""
        return self.annotations is not None and len(self.annotations) == 0

    def note(self, message: str) -> None:
        """Record something that was set aside or assumed."""
        self.notes.append(f"{self.path.name}: {message}")

    def option(self, name: str, value: object) -> str:
        """Spell an option for both interfaces, as in ``item='a' (--item a)``."""
        own = self.is_sheet and name in LAYOUT
        flag = ("--samples-" if own else "--") + name.replace("_", "-")
        if name == "drop_unlisted":
            word = ""
        elif isinstance(value, bool):
            word = "yes" if value else "no"
        else:
            word = shlex.join(value if isinstance(value, list) else [str(value)])
        return f"{name}={value!r} ({f'{flag} {word}'.strip()})"

    def choose(
        self,
        offered: Sequence[str],
        noun: str,
        *,
        defaults: Mapping[str, str] | None = None,
        others: Sequence[str] = (),
    ) -> str:
        """Pick the worksheet, layer or object that was asked for, or else the only one.

        ``defaults`` gives each container's main table, and ``others`` what holds no table.
        """
        if not offered:
            raise InputError(f"There is no {noun} with a table in it.")
        defaults = defaults or {name: name for name in offered}
        chosen = self.item and defaults.get(self.item, self.item)
        if self.item is None and len(defaults) == 1:
            (chosen,) = defaults.values()
        if chosen is None or chosen not in offered:
            problem = "several" if self.item is None else f"no {self.item!r}, only these"
            raise InputError(
                f"It holds {problem} {noun}s: {listing(offered, 20)}. Choose one, as in "
                f"{self.option('item', offered[0])}."
            )
        if skipped := [name for name in (*offered, *others) if name != chosen]:
            self.note(f"Read the {noun} {chosen!r}, and skipped {listing(skipped, 10)}.")
        return chosen

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the file's name before any complaint about it."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self.path.name}: {error}") from error.__cause__
