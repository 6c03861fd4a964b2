"""Speed and memory: `python -m benchmarks [PART...]` prints the tables of docs/performance.md."""

import argparse
import platform
import subprocess
import sys

from cilrma.basics import threads

PARTS = ("engine", "automatic", "edits", "wideband", "first_start", "scaling", "app", "lanes", "long", "cores")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts
    print(f"{platform.platform()}, Python {platform.python_version()}, {threads.core_count()} cores", flush=True)
    for part in parts:
        subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], check=True)  # each with a clean heap
