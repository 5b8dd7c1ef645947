"""Run every benchmark, or those named: ``python -m benchmarks speed firmware``."""

import importlib
import sys

NAMES = (
    "speed",
    "paper",
    "newton",
    "thresholds",
    "fit",
    "recordings",
    "process",
    "houses",
    "control",
    "mishaps",
    "switching",
    "holding",
    "hardships",
    "building",
    "firmware",
)

for name in sys.argv[1:] or NAMES:
    print(f"## {name}\n", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
