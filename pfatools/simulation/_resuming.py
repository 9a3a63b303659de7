"""Decide whether stored rounds belong to the study that is being run.

What is certainly the same is taken as stored. Whatever is in doubt is run again, and must agree.
"""

import math
from collections.abc import Collection, Iterable
from typing import Any

from .. import __version__
from .._core.checks import listing
from ._fingerprint import digest, fingerprint
from ._methods import Function, Method
from ._rounds import Record
from ._settings import Setting

#: The rule behind a header's fingerprints. Headers without it have some that prove nothing.
_RULE = 2
#: How far rounding may move a number between machines.
_ROUNDING = 1e-6


def identity(cells: list[Setting], methods: dict[str, Method | Function]) -> dict[str, Any]:
    """Return the part of a header that the labels leave out: the data and code behind them."""
    distinct = {id(value): value for cell in cells for value in cell.values.values()}
    known = {key: fingerprint(value) for key, value in distinct.items()}
    values = [{name: known[id(each)] for name, each in cell.values.items()} for cell in cells]
    return {
        "pfatools": __version__,
        "fingerprints": _RULE,
        "values": digest(values),
        "values_known": None not in known.values(),
        "methods": {label: fingerprint(method) for label, method in methods.items()},
    }


def differences(stored: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """Name what certainly differs between two headers."""
    found = [
        f"{key} was {stored.get(key)}, not {wanted[key]}"
        for key in ("rounds", "populations", "t", "seed")
        if stored.get(key) != wanted[key]
    ]
    if stored.get("settings") != wanted["settings"]:
        found.append("the grid differs")
    old, new = stored.get("methods", {}), wanted["methods"]
    changed = [label for label in old | new if label not in old or label not in new]
    if _same_code(stored, wanted):
        changed += [label for label in new if old.get(label, new[label]) != new[label]]
    if changed:
        found.append(f"the methods differ in {listing(changed)}")
    elif list(old) != list(new):
        found.append("the methods are in another order")
    return found


def same_origin(stored: dict[str, Any], wanted: dict[str, Any]) -> bool:
    """Say whether two headers have the same version of the package and the same models."""
    return _same_code(stored, wanted) and stored["values"] == wanted["values"]


def in_doubt(
    stored: dict[str, Any], records: Iterable[Record], wanted: dict[str, Any], recheck: bool
) -> list[str]:
    """Return the methods whose stored rows may not be those that they would give now."""
    if not same_origin(stored, wanted) or any("other_origin" in record for record in records):
        return list(wanted["methods"])
    return [
        label
        for label, known in wanted["methods"].items()
        if recheck and not (known and wanted["values_known"])
    ]


def disagreeing(stored: Record, fresh: Record) -> list[str]:
    """Return the methods of a round that was run again whose rows are not the stored ones."""
    before = {(row["method"], row["t"]): row for row in stored["rows"]}
    rows = (row for row in fresh["rows"] if not _agree(before.get((row["method"], row["t"])), row))
    return list(dict.fromkeys(row["method"] for row in rows))


def explanation(stored: dict[str, Any], wanted: dict[str, Any], methods: Collection[str]) -> str:
    """Say why the rows of some methods came out otherwise, and what to do."""
    found = f"the stored rows of {listing(methods)} are not those that come out now"
    if not _same_code(stored, wanted):
        return (
            f"{found}, and another version of pfatools ({stored.get('pfatools')}) wrote them. "
            "read_study still opens it. Choose another path to run it again."
        )
    if stored["values"] != wanted["values"]:
        return f"{found}, as a model or its data differ. Restore them, or choose another path."
    cause = "the methods differ" + ("" if wanted["values_known"] else ", or a model does")
    return (
        f"{found}, so {cause}. Restore them, or choose another path. If a function is unchanged "
        "but does not repeat its results, as when it records times, pass recheck=False."
    )


def _same_code(stored: dict[str, Any], wanted: dict[str, Any]) -> bool:
    return all(stored.get(key) == wanted[key] for key in ("pfatools", "fingerprints"))


def _agree(old: dict[str, Any] | None, new: dict[str, Any]) -> bool:
    # Releases before 0.3 did not record the power.
    names = set(old or ()) - {"warning"}
    if old is None or not names <= new.keys() <= names | {"warning", "power"}:
        return False
    if "failure" in names:  # A message may hold an address or a time; its error's name does not.
        return old["failure"].partition(":")[0] == new["failure"].partition(":")[0]
    return all(
        math.isclose(old[name], new[name], rel_tol=_ROUNDING)
        if isinstance(old[name], float) and isinstance(new[name], float)
        else old[name] == new[name]
        for name in names
    )
