"""The bundled flight software on a link."""

import os
import sys

from fsw.service import serve
from hil.common.cores import CONTROLLER, own_core
from interfaces.links.opening import open_link


def main(url: str, manner: str) -> None:
    if manner == "spin" and (core := own_core(CONTROLLER)) is not None:
        os.sched_setaffinity(0, {core})
    with open_link(url) as link:
        serve(link, spin=manner == "spin")


if __name__ == "__main__":
    main(*sys.argv[1:])
