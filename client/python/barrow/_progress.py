"""Progress bars, for terminals and notebooks."""

from __future__ import annotations

import sys
import time
from collections.abc import Mapping
from typing import Any, NoReturn

# tqdm.auto would warn in each notebook that lacks ipywidgets.
from tqdm import tqdm

# Unless a bar was asked for, quick work shows none.
_QUIET_SECONDS = 0.5
# Each step has units of its own, such as bytes or cells, so only the share is shown.
_WITH_TOTAL = "{desc}: {percentage:3.0f}%|{bar}| {remaining} left{postfix}"
_WITHOUT_TOTAL = "{desc}{postfix}"


class Progress:
    """Draws the steps of one call, each with a new bar. With `wanted` None, it draws where someone looks."""

    def __init__(self, wanted: bool | None) -> None:
        self._quiet_until = time.monotonic() + (_QUIET_SECONDS if wanted is None else 0)
        # With None, tqdm draws only on a terminal, which a notebook's output is not.
        self._disable = None if wanted is None else not wanted
        if wanted is None and "ipykernel" in sys.modules:
            self._disable = False
        self._label = ""
        self._bar: tqdm[NoReturn] | None = None

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def show(self, label: str, done: int = 0, total: int | None = None, detail: str = "") -> None:
        if self._bar is None or label != self._label:
            self.close()
            self._label = label
            self._bar = tqdm(
                desc=label,
                total=total or None,
                leave=False,
                disable=self._disable,
                delay=max(self._quiet_until - time.monotonic(), 0),
                bar_format=_WITH_TOTAL if total else _WITHOUT_TOTAL,
            )
        self._bar.total = total or None
        self._bar.set_postfix_str(detail, refresh=False)
        self._bar.update(done - self._bar.n)

    def show_reply(self, label: str, reply: Any) -> None:
        if reply.progress.total:
            self.show(label, reply.progress.done, reply.progress.total)

    def show_report(self, report: Mapping[str, Any]) -> None:
        """For a message of the barrow program."""
        self.show(report["progress"], report["done"], report["total"], report["detail"])

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
