"""How the commands speak: answers on standard output, and progress on standard error."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from xl_papercut.runtime.budget import Progress

DONE, NO_PLAN = 0, 1


def progress_lines() -> Progress:
    """Prints each line after the seconds that have passed."""
    began = time.monotonic()
    return lambda text: print(f"{time.monotonic() - began:5.1f} s  {text}", file=sys.stderr)


def wrote(*paths: Path | None) -> list[str]:
    """A line for each output that was asked for."""
    return [f"Wrote {path}" for path in paths if path]


def say(lines: Iterable[str]) -> None:
    """Prints an answer."""
    for line in lines:
        print(line)


def raise_if_stopped(args: Namespace) -> None:
    """Where Ctrl-C came before any plan, end as an interruption, so that no file is overwritten."""
    if args.stop.is_set():
        raise KeyboardInterrupt
