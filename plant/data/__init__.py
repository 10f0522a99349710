"""Bundled data. docs/data.md credits it, and `python -m plant.data.convert` rebuilds it."""

from pathlib import Path

DATA_DIR = Path(__file__).parent
