"""Spell the Python in the library's messages as flags, so that a message is written only once.

Only code is touched. Python's parser reads it, and the commands' own parsers say which flags
there are and what they take. Code that no flag can stand for stays as it is.
"""

import argparse
import ast
import re
import shlex
from functools import cache
from typing import Any

_RENAMED = {
    "design": "samples",
    "groups": "group",
    "n_jobs": "jobs",
    "n_resamples": "resamples",
    "rng": "seed",
}
# A call, and what does its work at the command line. Its keywords follow as flags.
_CALLS = {
    "absent": "record.json",
    "diagnose": "pfatools diagnose",
    "discoveries": "pfatools fit",
    "false_discoveries": "the false discoveries in curve.csv",
    "fdp": "pfatools fit",
    "fdp_interval": "the interval from pfatools fit --method posterior --level 0.9",
    "fit": "pfatools fit",
    "fit_marginal": "pfatools fit --response",
    "select": "selected.csv from pfatools fit",
}
_VALUE = r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|\([^)]*\)|[-+]?\w+(?:[.-]\w+)*)"""
_CODE = re.compile(
    r"(?<![\w=])'[^'\n]*'(?!\w)"  # a user's label
    r"|\b[CI]\(\w+\)"  # a user's column in a formula
    r"|(?<![\w./\\-])(?:"
    rf"[a-z]\w*={_VALUE}?\s\((?P<spelt>--(?:'[^']*'|[^)])*)\)"
    rf"|(?:\w+\.)?(?P<call>{'|'.join(_CALLS)})(?P<arguments>\((?:[^()]|\([^()]*\))*\))"
    r"|(?:pfa|pfatools|result)\.(?P<command>absent|diagnose|fit)\b"
    rf"|(?P<name>[a-z]\w*(?==)|[a-z]+(?:_[a-z]+)+(?![\w/\\-]|\.\w))(?:=(?P<value>{_VALUE})?)?)"
)


def as_flags(text: str) -> str:
    """Spell keywords and calls as the flags that do the same.

    ``method="corrected"`` becomes ``--method corrected``, and ``counts=True`` becomes ``--counts``.
    The flags are those that the commands define. Anything else, and any text in single quotes,
    stays as it is.
    """
    return _CODE.sub(_reword, text)


@cache
def _flags() -> dict[str, argparse.Action]:
    from . import _build_parser

    commands: Any = next(a.choices for a in _build_parser()._actions if a.dest == "command")
    actions = (action for command in commands.values() for action in command._actions)
    flags = {action.dest: action for action in actions if action.option_strings}
    return flags | {name: flags[dest] for name, dest in _RENAMED.items() if dest in flags}


def _reword(found: re.Match[str]) -> str:
    if found["spelt"] or found["command"]:
        return found["spelt"] or _CALLS[found["command"]]
    if found["name"]:
        return _flag(found["name"], _parsed(found["value"] or "any")) or found[0]
    if not found["call"] or not isinstance(call := _parsed(f"f{found['arguments']}"), ast.Call):
        return found[0]
    given = {keyword.arg: keyword.value for keyword in call.keywords}
    if found["call"] == "fdp" and len(call.args) > 1:
        given["method"] = call.args[1]
    flags = (_flag(str(name), value) for name, value in given.items())
    return " ".join([_CALLS[found["call"]], *filter(None, flags)])


def _parsed(code: str) -> ast.expr | None:
    try:
        return ast.parse(" ".join(code.split()), mode="eval").body
    except (SyntaxError, ValueError):
        return None


def _flag(name: str, code: ast.expr | None) -> str | None:
    if code is None or (action := _flags().get(name)) is None:
        return None
    flag = action.option_strings[-1]
    try:
        value = ast.literal_eval(code)
    except ValueError:  # A variable stands for any value.
        return flag
    if isinstance(action, argparse.BooleanOptionalAction):
        return action.option_strings[value is False]
    if action.nargs == 0 or value is None:
        return (
            flag if action.nargs == 0 and value == action.const else f"the default (without {flag})"
        )
    values = value if isinstance(value, list | tuple) else [value]
    if action.choices is not None and not all(each in action.choices for each in values):
        return None
    words = (("yes" if each else "no") if isinstance(each, bool) else str(each) for each in values)
    return shlex.join([flag, *words])
