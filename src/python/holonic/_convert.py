"""What crosses to and from the native module, and onto the disk."""

import json
import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import InputError

StrPath = str | os.PathLike[str]


def _plain(value: Any) -> Any:
    """What JSON holds in place of a value that it has no type for."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is neither a number, a text, a list nor a dict")


def _check_finite(value: Any, path: str) -> None:
    """Names the first NaN or infinity, by its path."""
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{path.lstrip('.')} is {value}\n  fix: give a finite number")
    if isinstance(value, dict):
        for key, item in value.items():
            _check_finite(item, f"{path}.{key}")
    if isinstance(value, list):
        for index, item in enumerate(value):
            _check_finite(item, f"{path}[{index}]")


def to_json(value: Any) -> str:
    """Takes numpy arrays, pandas series, paths and dates too."""
    try:
        text = json.dumps(value, default=_plain, indent=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{error}\n  fix: give numbers, texts, lists and dicts") from None
    if "NaN" in text or "Infinity" in text:
        _check_finite(json.loads(text), "")
    return text


def _unused_series_name(files: Mapping[str, bytes]) -> str:
    names = (f"series-{number}.csv" for number in count(1))
    return next(name for name in names if name not in files)


def with_timed_series_as_files(value: Any, files: dict[str, bytes]) -> Any:
    """Moves each series that has times into `files`, so that it is aligned and resampled as a CSV file is."""
    if isinstance(value, pd.Series) and isinstance(value.index, pd.DatetimeIndex):
        name = _unused_series_name(files)
        files[name] = value.astype(float).rename("value").to_csv(index_label="time", float_format="%.12f").encode()
        return {"file": name, "decimal": ".", "stamps": "start", "cumulative": False}
    if isinstance(value, Mapping):
        return {key: with_timed_series_as_files(item, files) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [with_timed_series_as_files(item, files) for item in value]
    return value


def check_type(function: str, value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        wanted = " or ".join(f"a {kind.__name__}" for kind in kinds)
        raise TypeError(f"{function} takes {wanted} here, and not a {type(value).__name__}")


def as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def frame(text: str) -> pd.DataFrame:
    table = json.loads(text)
    return pd.DataFrame(table["data"], columns=table["columns"])


def indexed_by_time(table: pd.DataFrame, time_zone: str | None) -> pd.DataFrame:
    """By the clock where the horizon has a start, and else by the time since it began."""
    if "time" in table:
        return table.drop(columns="time").set_index(_times(table["time"], time_zone))
    for column in ("hour", "start_hour"):
        if column in table:
            return table.set_index(
                pd.TimedeltaIndex(pd.to_timedelta(table[column], unit="h").dt.round("s"), name="time")
            )
    raise InputError("this table has no times\n  fix: leave out `by_time`")


def _times(stamps: "pd.Series[str]", time_zone: str | None) -> pd.DatetimeIndex:
    zone = time_zone or (pd.Timestamp(stamps.iloc[0]).tzinfo if len(stamps) else None)
    # Offsets change with summer time, so the stamps are read in UTC first.
    times = pd.DatetimeIndex(pd.to_datetime(stamps, utc=zone is not None), name="time")
    return times if zone is None else times.tz_convert(zone)


def write_atomically(path: StrPath, contents: bytes) -> None:
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".holonic-", dir=target.parent) as folder:
        staged = Path(folder, "file")
        staged.write_bytes(contents)
        staged.replace(target)
