"""Ready rig files, which `hil run` takes by name."""

from pathlib import Path

__all__ = ["bundled_rigs"]


def bundled_rigs() -> dict[str, Path]:
    """The file of each bundled rig, by name."""
    files = sorted(Path(__file__).parent.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: path for path in files}
