"""What a verdict rests on, in words: each requirement's samples, and each packet's fate."""

from collections.abc import Mapping
from typing import Any

from interfaces.accounts import Fate

_AS_MEANT = (Fate.SENT, Fate.FLOWN, Fate.LOGGED)


def requirement_text(requirement: Mapping[str, Any]) -> str:
    """Its message, with its samples if it is on a channel."""
    if not (samples := requirement.get("samples")):
        return str(requirement["message"])
    count = f"{samples:,} sample{'s' * (samples > 1)}"
    return f"{requirement['message']} [{count}, longest gap {requirement['longest_gap_s']:.6g} s]"


def packets(summary: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The accounts by name, with those that gave a warning first."""
    accounts = summary.get("link", {}).get("packets", {})
    return dict(sorted(accounts.items(), key=lambda each: not each[1]["doubted"]))


def went_astray(account: Mapping[str, Any]) -> bool:
    return bool(account["doubted"]) or account["total"] > sum(account[fate] for fate in _AS_MEANT)


def fates_text(account: Mapping[str, Any]) -> str:
    counts = [f"{account[fate]:,} {fate.replace('_', ' ')}" for fate in Fate if account[fate]]
    by_fault = f" ({account['by_fault']:,} by a fault)" if account["by_fault"] else ""
    return (", ".join(counts) or "none") + by_fault
