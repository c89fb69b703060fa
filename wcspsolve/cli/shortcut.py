"""The everyday forms of `solve`, recognised without typer, whose import takes longer than most solves.

Anything else, mistakes included, is left to typer, which alone words the help and the errors.
"""

from dataclasses import fields
from decimal import Decimal
from typing import Any

from wcspsolve.cli.timed_run import Request
from wcspsolve.options import Options

_SWITCHES = {"--json": "as_json", "--quiet": "quiet", "--verbose": "verbose"}


def plain_request(arguments: list[str]) -> Request | None:
    """`solve`, one file, --json, --quiet, --verbose, and options as `--name value`, `--name=value` or `--name`."""
    if arguments[:1] != ["solve"]:
        return None
    valued = {f"--{option.name.replace('_', '-')}": option for option in fields(Options)}
    files: list[str] = []
    switches: dict[str, Any] = {}
    options: dict[str, Any] = {}
    words = iter(arguments[1:])
    try:
        for word in words:
            flag, has_value, value = word.partition("=")
            if not word.startswith("-"):
                files.append(word)
            elif word in _SWITCHES:
                switches[_SWITCHES[word]] = True
            elif (kind := (option := valued[flag]).metadata["kind"]) is not bool:
                options[option.name] = (str if kind is Decimal else kind)(value if has_value else next(words))
            elif option.default is False and flag == word == f"--{option.name}":
                options[option.name] = True
            else:
                return None
        (file,) = files
        return Request(file, Options(**options), **switches)
    except (KeyError, ValueError, StopIteration):
        return None
