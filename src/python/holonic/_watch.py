"""Progress of a long study, and the executor that it may share its work with."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from . import _native
from ._errors import SolverError
from ._network import Network

_Answer = TypeVar("_Answer")

# A quick study shows no line at all.
_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 0.25


@dataclass(frozen=True)
class Progress:
    """How a running study stands. `step` is which of how many days, cases, starts or tasks it has reached."""

    seconds: float
    activity: str
    step: tuple[int, int] | None = None
    objective: float | None = None
    bound: float | None = None

    def __str__(self) -> str:
        parts = [f"{self.seconds:.0f} s", self.activity]
        if self.step is not None:
            parts[-1] += f" {self.step[0]} of {self.step[1]}"
        if self.objective is not None:
            parts.append(f"best {self.objective:,.2f}")
        if self.bound is not None:
            parts.append(f"bound {self.bound:,.2f}")
        return "  ".join(parts)


# A function to call, True for a line on standard error, False for none, or None for a line where somebody is watching.
Listener = Callable[[Progress], object] | bool | None


class _Line:
    """One line of standard error that is written over, which terminals and notebooks both understand."""

    def __init__(self) -> None:
        self._due_seconds = _QUIET_SECONDS
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._due_seconds:
            self._due_seconds = progress.seconds + _SECONDS_BETWEEN_LINES
            self._write(str(progress))

    def clear(self) -> None:
        if self._width > 0:
            self._write("")

    def _write(self, text: str) -> None:
        print(f"\r{text:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Watch:
    """What the native module calls while it works, always on the caller's thread."""

    def __init__(self, listener: Callable[[Progress], object] | None = None) -> None:
        self._listener = listener
        self._started = time.monotonic()
        self.share: Callable[[str, list[str]], list[str | None]] | None = None

    def tell(
        self, activity: str, step: tuple[int, int] | None, objective: float | None = None, bound: float | None = None
    ) -> None:
        if self._listener is not None:
            self._listener(Progress(time.monotonic() - self._started, activity, step, objective, bound))

    def gather(
        self,
        executor: Executor,
        work: Callable[[str], _Answer],
        tasks: Sequence[str],
        result: Callable[["Future[_Answer]"], _Answer],
    ) -> list[_Answer]:
        """The `result` of each task's `work`, in order."""
        if isinstance(executor, type):
            raise TypeError(f"`executor` must be an executor such as {executor.__name__}(), and not its class")
        futures: list[Future[_Answer]] = []
        answers: list[_Answer] = []
        try:
            for task in tasks:
                futures.append(executor.submit(work, task))
            for number, future in enumerate(futures, 1):
                self.tell("task", (number, len(futures)))
                answers.append(result(future))
            return answers
        finally:
            # After Ctrl-C, the tasks that have not started never do.
            for future in futures:
                future.cancel()

    def sharing(self, executor: Executor | None, network: Network, options: str) -> "Watch":
        """Lets the native module hand tasks of a study of this network to the executor, if there is one."""
        if executor is not None:
            self.share = lambda brief, tasks: self.gather(executor, _Server(network, options, brief), tasks, _served)
        return self


@dataclass(frozen=True)
class _Server:
    """All that a worker needs for any task of one batch."""

    network: Network
    options: str
    brief: str

    def __call__(self, task: str) -> str | None:
        return _native.serve(self.network._native, self.options, self.brief, task)


def _served(future: "Future[str | None]") -> str | None:
    try:
        return future.result()
    except Exception as error:
        raise SolverError(f"a task failed on its worker: {type(error).__name__}: {error}") from error


@contextmanager
def watching(progress: Listener) -> Iterator[Watch]:
    if callable(progress):
        yield Watch(progress)
    elif progress or (progress is None and _is_watched()):
        line = _Line()
        try:
            yield Watch(line)
        finally:
            line.clear()
    else:
        yield Watch()
