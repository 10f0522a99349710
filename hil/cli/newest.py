"""Letting the `--out` folder of a run stand for the newest record in it."""

from pathlib import Path

from hil.cli.console import note

RUN_HELP = "a run folder, or a folder of them for its newest"


def newest(folder: str, *, or_campaign: bool = False) -> str:
    from hil.campaign.store import CAMPAIGN_FILE
    from hil.record.folder import TELEMETRY_FILE, newest_inside

    marks = (TELEMETRY_FILE, CAMPAIGN_FILE) if or_campaign else (TELEMETRY_FILE,)
    if found := newest_inside(Path(folder), *marks):
        note(f"reading {found}, the newest in {folder}")
    return str(found or folder)
