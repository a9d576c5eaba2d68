"""What crosses to and from the native module, and onto the disk."""

import json
import os
import tempfile
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import InputError

StrPath = str | os.PathLike[str]


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    raise TypeError(f"a {type(value).__name__} is neither a number, a text, a list nor a dict")


def to_json(value: Any) -> str:
    """Takes numpy arrays, pandas series, paths and dates too."""
    try:
        return json.dumps(value, default=_plain, allow_nan=False, indent=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"{error}\n  fix: give finite numbers, texts, lists and dicts") from None


def frame(text: str) -> pd.DataFrame:
    table = json.loads(text)
    return pd.DataFrame(table["data"], columns=table["columns"])


def write_atomically(path: StrPath, contents: bytes) -> None:
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".holonic-", dir=target.parent) as folder:
        staged = Path(folder, "file")
        staged.write_bytes(contents)
        staged.replace(target)
