"""Saying in a summary which software flew."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any


def identified(link: Mapping[str, Any], named: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    """The summary's `software` and `link`, given what `--software` named.

    The link's SHA-256 then covers all of it, so that one figure tells two builds apart.
    """
    own = {"path": link["controller_file"], "sha256": link["controller_sha256"]}
    files = [own, *named] if all(own.values()) else named
    software = list({each["path"]: each for each in files}.values())
    if not named:
        return {"software": software}
    digest = software[0]["sha256"]
    if len(software) > 1:
        listing = "".join(sorted(f"{each['sha256']}\n" for each in software))
        digest = hashlib.sha256(listing.encode()).hexdigest()
    whole = {"controller_file": software[0]["path"], "controller_sha256": digest}
    return {"software": software, "link": {**link, **whole}}
