"""`python -m benchmarks.power [CUTS]`, as root on Linux: the soak, with a power cut after each kill.

The store is on ext4 in an image file. A copy of that image, taken while it is mounted, has what was synced and nothing
that was still in the page cache. The next start is from the copy.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.soak import report


def _do(*command: object) -> None:
    subprocess.run([*map(str, command)], check=True)


def main(cuts: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        image, copy, place = (Path(scratch) / name for name in ("image", "copy", "mounted"))

        def mount() -> None:
            _do("mount", "--mkdir", "-o", "loop,commit=600,discard", image, place)  # no timer syncs for us

        def cut() -> None:
            _do("cp", "--sparse=always", image, copy)
            _do("umount", place)
            copy.replace(image)
            mount()

        _do("mkfs.ext4", "-q", "-E", "lazy_itable_init=0,lazy_journal_init=0", image, "4G")
        mount()
        try:
            report(place / "data", cuts, "power cuts", cut)
        finally:
            _do("umount", place)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 40)
