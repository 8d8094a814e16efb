"""Turns Python's values into words of a command line. No shell reads them, and none can be taken for a flag."""

import datetime
import os
import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

PathName: TypeAlias = str | os.PathLike[str]
Value: TypeAlias = PathName | int | float | datetime.date | datetime.timedelta
Option: TypeAlias = Value | Iterable[Value] | None
"""The value of a flag. True gives the flag alone, False and None leave it out, and a list repeats it."""
Parameters: TypeAlias = Mapping[str, Value | Iterable[Value]]

XSD = "http://www.w3.org/2001/XMLSchema#"
# What --bind takes for a number or a truth value.
BARE_LITERAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?|true|false", re.IGNORECASE)

# The flags whose text is a path, in which a shell would have expanded the ~.
PATH_FLAGS = {
    "aliases", "analyses", "citations", "config", "data", "diff", "file", "ids", "issue", "lists", "metadata", "model",
    "needed", "out", "output", "pairs", "ppns", "provenance-dir", "query-file", "report", "rule", "scratch",
    "set-apart", "store", "train", "valid-out",
}  # fmt: skip


class StandardInput(str):
    """The type of STDIN, which tells it from a file that is called -."""


# By standard input, a query or a list of ids of any length reaches the binary.
STDIN = StandardInput("-")


def path_word(path: PathName) -> str:
    """Return a path with its ~ expanded. A file that is called - is not standard input."""
    word = os.path.expanduser(path)
    return os.path.join(os.curdir, word) if word == "-" else word


def word(value: Value) -> str:
    """Return a value as stemma reads it."""
    if isinstance(value, os.PathLike):
        return path_word(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f}s"
    return str(value)


def words(name: str, values: Value | Iterable[Value]) -> list[str]:
    """Return one value or several as words. name says in an error what they are."""
    return [word(value) for value in listed(name, values)]


def listed(name: str, values: Value | Iterable[Value]) -> list[Value]:
    """Return one value or several as a list.

    An empty list is refused, because without the flag the command would answer for everything or for an example.
    """
    if isinstance(values, bytes | Mapping) or hasattr(values, "columns"):
        raise TypeError(f"{name} takes a value, or a list or a column of values, and not {type(values).__name__}")
    several = [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
    if not several:
        raise ValueError(f"{name} is empty; give at least one value")
    if any(is_missing(value) for value in several):
        raise ValueError(f"{name} has a missing value; drop those first")
    return several


def is_missing(value: object) -> bool:
    """Report whether a value is one of those that frames have for an empty cell."""
    return value is None or type(value).__name__ in ("NAType", "NaTType") or value != value


def flags(options: Mapping[str, Option]) -> list[str]:
    """Return keyword arguments as flags: dry_run=True is --dry-run, and from_="2021" is --from=2021."""
    line = []
    for keyword, value in options.items():
        name = keyword.rstrip("_").replace("_", "-")
        if value is None or value is False:
            continue
        if value is True:
            line.append(f"--{name}")
            continue
        if value is STDIN:
            line.append(f"--{name}={STDIN}")
            continue
        if name == "timeout" and isinstance(value, int | float):
            value = datetime.timedelta(seconds=value)
        for text in words(keyword, value):
            line.append(f"--{name}={path_word(text) if name in PATH_FLAGS else text}")
    return line


def term(value: Value) -> str:
    """Return a value as --bind reads it, with the type that it has in Python: the volume "12" is not the number 12."""
    if isinstance(value, datetime.date):
        datatype = "dateTime" if isinstance(value, datetime.datetime) else "date"
        return f'"{value.isoformat()}"^^<{XSD}{datatype}>'
    if isinstance(value, str) and BARE_LITERAL.fullmatch(value.strip()):
        return f'"{value}"'
    return word(value)


def assignments(parameters: Parameters | None, *, is_named: bool) -> list[str] | None:
    """Return the values of --bind. A named query knows what its parameters are, and gets them as they are typed."""
    spell = word if is_named else term
    pairs = (parameters or {}).items()
    return [f"{name}={spell(value)}" for name, values in pairs for value in listed(f"bind[{name!r}]", values)] or None
