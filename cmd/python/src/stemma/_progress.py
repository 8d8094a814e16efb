"""One line that shows a command at work, on a terminal or in a notebook."""

import datetime
import shutil
import sys
import time
from typing import TextIO

BAR_WIDTH = 20

# A command that ends sooner shows no line.
FIRST_SHOWN_SECONDS = 1.0


def in_notebook() -> bool:
    return "ipykernel" in sys.modules and type(sys.stdout).__module__.startswith("ipykernel")


def message_stream() -> TextIO:
    """Return where progress and summaries go. A notebook would colour standard error like a fault."""
    return sys.stdout if in_notebook() else sys.stderr


class ProgressLine:
    """Shows the time that a command has taken, and how far it is if it tells."""

    def __init__(self, command: str, *, quiet: bool) -> None:
        self._command = command
        self._stream = message_stream()
        self._is_wanted = not quiet and (in_notebook() or (self._stream is not None and self._stream.isatty()))
        self._start = time.monotonic()
        self._state = ""
        self._shown = ""

    def advance(self, phase: str, share: float, quads: int) -> None:
        """Take note of how far the command is. share and quads are 0 if they are not known."""
        self._state = phase
        if share:
            self._state += f" [{'#' * int(share * BAR_WIDTH):{BAR_WIDTH}}] {share:.0%}"
        if quads:
            self._state += f" {quads:,} quads"

    def draw(self) -> None:
        seconds = time.monotonic() - self._start
        if self._is_wanted and seconds >= FIRST_SHOWN_SECONDS:
            line = f"stemma {self._command}  {datetime.timedelta(seconds=int(seconds))}  {self._state}"
            # A line that wraps cannot be overwritten.
            self._replace(line.rstrip()[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        self._replace("")

    def _replace(self, line: str) -> None:
        if line != self._shown:
            self._stream.write("\r" + line.ljust(len(self._shown)) + ("" if line else "\r"))
            self._stream.flush()
            self._shown = line
