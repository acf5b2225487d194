"""Counts the solves of a plan, for its progress."""

from __future__ import annotations

from collections.abc import Callable


class SolveCounter:
    """Counts a plan's solves across its stages. `later` is how many will follow the last stage."""

    def __init__(self, progress: Callable[[int, int], object] | None) -> None:
        self._progress = progress or (lambda done, total: None)
        self.later, self._done, self._total = 1, 0, 0

    def advance(self) -> None:
        """Report the progress so far, and count one more solve."""
        self._progress(self._done, max(self._total or self._done + 4 * self.later, self._done + 1))
        self._done += 1

    def stage(self, stages_after: int) -> Callable[[int, int], None]:
        """A callback for a stage that keeps a count of its own."""
        before = self._done

        def report(done: int, total: int) -> None:
            self._done, self._total = (
                before + done,
                before + total * (1 + stages_after) + self.later,
            )
            self.advance()

        return report
