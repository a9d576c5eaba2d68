"""What can go wrong."""

import json
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One mistake in the input. Lines and columns count from 1."""

    file: str | None
    line: int | None
    column: int | None
    cause: str
    fix: str


@dataclass(frozen=True)
class Shortfall:
    """Something that an infeasible network lacks. `outage` is None while grid-connected."""

    holon: str
    outage: str | None
    period: int
    amount: float
    unit: str
    cause: str


class NetworkWarning(UserWarning):
    """A network is valid, but has something that may be a mistake."""


class Error(Exception):
    """The base of every exception that holonic raises."""


class InputError(Error, ValueError):
    """A file or an option is wrong. `problems` lists every mistake that was found."""

    problems: Sequence[Problem] = ()


class InfeasibleError(Error):
    """No schedule exists, or a power flow does not converge. `shortfalls` is what a schedule lacks, at the least."""

    shortfalls: Sequence[Shortfall] = ()


class StoppedError(Error):
    """The time limit came before any plan was found."""


class FileError(Error, OSError):
    """A file could not be read."""


class SolverError(Error):
    """The solver failed, or its result did not pass the verifier."""


def make(name: str, message: str, details: str) -> Error:
    """Builds an exception for the native module."""
    error: Error = globals()[name](message)
    if isinstance(error, InputError):
        error.problems = [Problem(**fields) for fields in json.loads(details)]
    if isinstance(error, InfeasibleError):
        error.shortfalls = [Shortfall(**fields) for fields in json.loads(details)]
    return error
