"""The threads that one request may use. What they find never depends on how many there are."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, Self, TypeVar

MOST_BYTES = 700_000_000  # For all the workspaces together.
Arrays = TypeVar("Arrays", bound=tuple[Any, ...])


class ThreadPool(Generic[Arrays]):
    """Runs tasks side by side, each with a workspace to itself."""

    def __init__(self, workspace: Callable[[], Arrays], threads: int) -> None:
        self.workspaces = [workspace()]
        each = sum(array.nbytes for array in self.workspaces[0])
        self.workspaces += [workspace() for _ in range(min(threads, MOST_BYTES // each) - 1)]
        self._threads = ThreadPoolExecutor(len(self.workspaces), "dispatch")

    def __len__(self) -> int:
        return len(self.workspaces)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()

    def run(self, tasks: Sequence[Callable[[Arrays], object]]) -> None:
        """Run the first task here and the others beside it, or after it if there are too few threads."""
        beside = [
            self._threads.submit(task, work)
            for task, work in zip(tasks[1:], self.workspaces[1:], strict=False)
        ]
        for task in (tasks[0], *tasks[len(self) :]):
            task(self.workspaces[0])
        for running in beside:
            running.result()
