"""What the results of `survive` and `capacity` have in common."""

import json
from typing import Any

import pandas as pd

from . import _native
from ._convert import StrPath, frame, indexed_by_time, write_atomically
from ._errors import InputError
from ._network import Network


class Results:
    """A study's JSON, tables, summary and report. It shows as a chart in a notebook, and can be pickled."""

    def __init__(self, network: Network, native: _native.Results) -> None:
        self.network = network
        self._json = native.json
        self._summary = native.summary
        self._report = native.report
        self._picture = native.picture
        self._tables = native.tables
        self.tables = list(self._tables)

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def to_dict(self) -> dict[str, Any]:
        """What the command line prints with --json."""
        data: dict[str, Any] = json.loads(self._json)
        return data

    def table(self, name: str, *, by_time: bool = False) -> pd.DataFrame:
        """One of `tables`, as the command line writes it. `by_time` indexes it by its times."""
        if name not in self._tables:
            raise InputError(f"there is no table {name!r}\n  fix: use one of {', '.join(self.tables)}")
        table = frame(self._tables[name])
        return indexed_by_time(table, self.network._native.time_zone()) if by_time else table

    def summary(self) -> str:
        """What the command line prints."""
        return self._summary

    def save(self, path: StrPath) -> None:
        """Writes the JSON."""
        write_atomically(path, self._json.encode())

    def save_report(self, path: StrPath) -> None:
        """Writes the HTML report."""
        write_atomically(path, self._report.encode())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.network.name!r}, with tables {', '.join(self.tables)}>"

    def _repr_html_(self) -> str:
        return self._picture
