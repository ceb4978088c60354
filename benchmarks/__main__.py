"""`make bench`, or `make bench ONLY=runs`. Exits with 1 where a target is missed."""

import importlib
import sys

NAMES = ("stack", "growth", "history", "notifications", "imports", "runs", "studies", "city", "cluster")

if __name__ == "__main__":
    outcomes = [
        met for name in sys.argv[1:] or NAMES for met in importlib.import_module(f"benchmarks.{name}").measure()
    ]
    sys.exit(not all(outcomes))
