"""The stemma command, which hands over to the binary."""

import os
import signal
import subprocess
import sys

from ._process import BINARY


def main() -> None:
    """Become the binary, so that signals reach it and its exit status is that of the command."""
    try:
        if sys.platform == "win32":
            # Windows cannot replace a process. Its console sends Ctrl-C to both, and the binary deals with it.
            signal.signal(signal.SIGINT, lambda _number, _frame: None)
            sys.exit(subprocess.call([BINARY, *sys.argv[1:]]))
        else:
            os.execv(BINARY, ["stemma", *sys.argv[1:]])
    except OSError as error:
        sys.exit(f"stemma: cannot start {BINARY}: {error.strerror}")


if __name__ == "__main__":
    main()
