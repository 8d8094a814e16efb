"""Runs the binary, and turns its messages into progress, warnings and exceptions."""

import errno
import json
import queue
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from types import FrameType
from typing import Literal, NotRequired, TypedDict

from ._progress import ProgressLine, message_stream

PACKAGE = Path(__file__).parent
BINARY = PACKAGE / "bin" / ("stemma.exe" if sys.platform == "win32" else "stemma")

STATUS_DONE = 0
STATUS_USAGE = 2
# A check has found something. Its result is whole, so this is no failure.
STATUS_FOUND = 3

REDRAW_SECONDS = 0.2


class StemmaError(Exception):
    """A command has failed. status is its exit status: with 1 and 2, nothing has changed."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class UsageError(StemmaError):
    """A command was given an option or an argument that it does not take."""


class StemmaWarning(UserWarning):
    """A warning of a command. cause is the same for all warnings of a kind."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


class Message(TypedDict):
    """A line that the binary writes with --messages json."""

    kind: Literal["summary", "warning", "progress"]
    text: str
    cause: NotRequired[str]
    share: NotRequired[float]
    quads: NotRequired[int]


class Messages:
    """Reads the standard error of a command. Progress and summaries are shown at once, and the rest is kept."""

    def __init__(self, command: str, stream: Iterable[bytes], *, quiet: bool) -> None:
        self.warnings: list[StemmaWarning] = []
        self.progress = ProgressLine(command, quiet=quiet)
        self._quiet = quiet
        self._error_lines: list[str] = []
        # A thread waits for the lines, so that this one can redraw the time and take an interrupt on any system.
        self._lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=(stream,), daemon=True)
        self._reader.start()

    @property
    def error(self) -> str:
        return "".join(self._error_lines).strip().removeprefix("stemma: ")

    def follow(self) -> None:
        """Take messages until the command has closed its standard error."""
        while self._reader.is_alive() or not self._lines.empty():
            try:
                line = self._lines.get(timeout=REDRAW_SECONDS)
            except queue.Empty:
                self.progress.draw()
                continue
            if line:
                self._take(line.decode(errors="replace"))
            else:
                self._reader.join()

    def _read(self, stream: Iterable[bytes]) -> None:
        try:
            for line in stream:
                self._lines.put(line)
        finally:
            self._lines.put(b"")

    def _take(self, line: str) -> None:
        # The error is text, comes last, and may quote anything. A kill may leave half a line.
        if self._error_lines or not (line.startswith('{"kind":') and line.endswith("}\n")):
            self._error_lines.append(line)
            return
        message: Message = json.loads(line)
        if message["kind"] == "warning":
            self.warnings.append(StemmaWarning(message["text"], message.get("cause", "")))
        elif message["kind"] == "progress":
            self.progress.advance(message["text"], message.get("share", 0), message.get("quads", 0))
            self.progress.draw()
        elif not self._quiet:
            self.progress.clear()
            print(message["text"], file=message_stream())


def run(command: str, arguments: Sequence[str], *, stdin: str, quiet: bool) -> None:
    """Run a command whose result goes to a file.

    Its warnings are issued at its end, so that a filter which makes them errors cannot cut the work short.
    """
    line = [*command.split(), "--messages=json", *(["--quiet"] if quiet else []), *arguments]
    with start(line, stdin) as child:
        assert child.stderr is not None
        messages = Messages(command, child.stderr, quiet=quiet)
        try:
            messages.follow()
        except BaseException as interrupt:
            stop(child, messages)
            interrupt.add_note(f"stemma {command}: {messages.error or outcome(child.wait())}")
            raise
        finally:
            messages.progress.clear()
    try:
        for warning in messages.warnings:
            warnings.warn(warning, stacklevel=caller_level())
    finally:  # a failure counts for more than a warning that has become an error
        if child.returncode not in (STATUS_DONE, STATUS_FOUND):
            kind = UsageError if child.returncode == STATUS_USAGE else StemmaError
            raise kind(messages.error or f"stemma {command}: {outcome(child.returncode)}", child.returncode)


def start(line: Sequence[str], stdin: str) -> subprocess.Popen[bytes]:
    with tempfile.TemporaryFile() as source:
        source.write(stdin.encode())
        source.seek(0)
        try:
            return subprocess.Popen([BINARY, *line], stdin=source, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        except OSError as error:
            if error.errno == errno.E2BIG:
                raise UsageError("too many values for one command; give them in parts", STATUS_USAGE) from error
            raise StemmaError(f"cannot start {BINARY}: {error.strerror}") from error


def stop(child: subprocess.Popen[bytes], messages: Messages) -> None:
    """Let a command clear up and end. A second interrupt kills it, which a store survives too."""
    try:
        # Not SIGINT: a terminal or Jupyter has sent it one already, and at a second it would not clear up.
        child.terminate()
        messages.follow()
        child.wait()
    finally:
        child.kill()


def outcome(status: int) -> str:
    if status in (STATUS_DONE, STATUS_FOUND):
        return "it had finished already"
    return f"ended by signal {-status}" if status < 0 else f"ended with status {status}"


def caller_level() -> int:
    """Return the stacklevel that puts a warning on the user's line."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and Path(frame.f_code.co_filename).parent == PACKAGE:
        frame = frame.f_back
        level += 1
    return level
