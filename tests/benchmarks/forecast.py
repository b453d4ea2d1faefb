"""How long `hlb forecast` takes on 20 × 42 trees: python -m tests.benchmarks.forecast"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET_SECONDS = 120
RUN = Path(__file__).parents[2] / "run.py"


def main():
    for label, options in (
        ("field, with any compiling", ()),
        ("field", ()),
        ("the paper's densities", ("--scenario", "default")),
    ):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            command = [
                sys.executable,
                RUN,
                "forecast",
                "example",
                "--workers",
                "2",
                "--out",
                folder,
                *options,
            ]
            subprocess.run(command, check=True, capture_output=True)
            print(
                f"Example survey, {label}: {time.perf_counter() - start:.0f} s (target: {TARGET_SECONDS} s)"
            )


if __name__ == "__main__":
    main()
