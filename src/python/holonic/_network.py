"""Networks, and where they come from."""

import csv
import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from . import _native
from ._convert import StrPath, as_list, frame, to_json, with_timed_series_as_files, write_atomically
from ._errors import InputError


@dataclass(frozen=True)
class Diagram:
    """A picture, which shows in a notebook and needs no Graphviz."""

    svg: str = field(repr=False)
    dot: str = field(repr=False)

    def save(self, path: StrPath) -> None:
        """Writes a .svg or a .dot file."""
        text = {".svg": self.svg, ".dot": self.dot}.get(Path(path).suffix.lower())
        if text is None:
            raise InputError(f"cannot tell the format of {path}\n  fix: end the name in .svg or .dot")
        write_atomically(path, text.encode())

    def _repr_svg_(self) -> str:
        return self.svg


class _Parts(NamedTuple):
    """All that is needed to read a network again."""

    name: str
    text: str
    files: dict[str, bytes]
    start: str | None
    days: int | None


class Network:
    """A valid network, from `load`, `example` or `import_feeder`. It can be pickled, data files and all.

    After an import, `assumed` and `ignored` say what was assumed and what was left out.
    """

    def __init__(self, native: _native.Network, assumed: Sequence[str] = (), ignored: Sequence[str] = ()) -> None:
        self._native = native
        self.name, self.holons, self.ties, self.outages = native.outline()
        self.assumed = list(assumed)
        self.ignored = list(ignored)

    def _parts(self) -> _Parts:
        return _Parts(*self._native.parts())

    def to_dict(self) -> dict[str, Any]:
        """The network file's keys, to be changed and given to `replace`."""
        document: dict[str, Any] = json.loads(self._native.document())
        return document

    def series(self) -> pd.DataFrame:
        """What was read from each data file: the column, unit, step, time zone, span, total and peak."""
        return frame(self._native.series())

    def replace(self, document: Mapping[str, Any]) -> "Network":
        """A network with these keys, and this one's data files and feeder."""
        parts = self._parts()
        return _of_document(parts.name, document, parts.files, parts.start, parts.days)

    def save(self, folder: StrPath) -> Path:
        """Writes the network and its data files for the command line, and returns the network file."""
        parts = self._parts()
        for name in parts.files:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise InputError(f"{name} would lie outside the folder\n  fix: keep data files beside the network")
        for name, contents in parts.files.items():
            write_atomically(Path(folder, name), contents)
        is_json = parts.text.lstrip().startswith("{") or Path(parts.name).suffix.lower() == ".json"
        suffix = ".json" if is_json else ".toml"
        target = Path(folder, Path(parts.name).stem + suffix)
        write_atomically(target, parts.text.encode())
        return target

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._native.parts(), self.assumed, self.ignored)

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.holons)} holons, {len(self.ties)} ties, {len(self.outages)} outages>"

    def _repr_svg_(self) -> str:
        svg, _ = self._native.render(None, None, True)
        return svg


def _of_document(name: str, document: Any, files: dict[str, bytes], start: str | None, days: int | None) -> Network:
    text = to_json(with_timed_series_as_files(document, files))
    return Network(_native.Network((name, text, files, start, days)))


def _restore(parts: Any, assumed: list[str], ignored: list[str]) -> Network:
    return Network(_native.Network(parts), assumed, ignored)


def _is_pandapower(source: object) -> bool:
    return any(kind.__name__ == "pandapowerNet" for kind in type(source).__mro__)


def load(source: StrPath | Mapping[str, Any], *, start: str | None = None, days: int | None = None) -> Network:
    """Reads a network from a file, from a dict with a file's keys, or from a pandapower net.

    `start` and `days` are the command line's --start and --days.
    """
    if _is_pandapower(source):
        imported = import_feeder(source)
        parts = imported._parts()._replace(start=start, days=days)
        return _restore(parts, imported.assumed, imported.ignored)
    if isinstance(source, Mapping):
        return _of_document("network", source, {}, start, days)
    return Network(_native.Network.load(Path(source), start, days))


def example(name: str, *, start: str | None = None, days: int | None = None) -> Network:
    """One of the bundled networks, such as "five-holons"."""
    return Network(_native.Network.example(name, start, days))


def generate(
    holons: int = 20, *, seed: int = 0, days: int = 1, step_minutes: int = 60, flexible_loads: int = 2
) -> Network:
    """A synthetic network of any size. The same arguments always give the same one."""
    sizes = {
        "holons": holons,
        "seed": seed,
        "days": days,
        "step_minutes": step_minutes,
        "flexible_loads": flexible_loads,
    }
    text = _native.generate(to_json(sizes))
    return Network(_native.Network((f"synthetic-{holons}.toml", text, {}, None, None)))


def import_feeder(
    source: StrPath | Mapping[str, Any],
    *,
    holons: Mapping[Any, str] | None = None,
    switches: str | Sequence[str] = (),
    encoding: str | None = None,
) -> Network:
    """Imports an OpenDSS, MATPOWER or pandapower file, or a pandapower net.

    `holons` maps each bus to its holon. `switches` names more branches that can be switched, or is "all".
    The file's `encoding` is detected unless it is given.
    """
    switch_names = as_list(switches)
    with tempfile.TemporaryDirectory() as folder:
        feeder_file = Path(source) if isinstance(source, (str, os.PathLike)) else write_pandapower(source, folder)
        holons_file = None if holons is None else _write_holons(holons, folder)
        native, assumed, ignored = _native.Network.imported(feeder_file, holons_file, switch_names, encoding)
    return Network(native, assumed, ignored)


def write_pandapower(net: Mapping[str, Any], folder: str) -> Path:
    # Imported here, since only those who have such a net have pandapower.
    import pandapower

    path = Path(folder, "pandapower.json")
    pandapower.to_json(net, str(path))
    return path


def _write_holons(holons: Mapping[Any, str], folder: str) -> Path:
    path = Path(folder, "holons.csv")
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["bus", "holon"])
        writer.writerows(holons.items())
    return path
