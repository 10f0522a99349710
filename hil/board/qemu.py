"""An STM32F405 under QEMU, at the far end of an ordinary serial link."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from hil.board.firmware import bundled_image, require_tools
from hil.common.child import TiedProcess
from hil.common.errors import InputError
from interfaces.errors import LinkError
from interfaces.links.carrier import Carrier
from interfaces.links.serial_carrier import SerialCarrier
from interfaces.links.serial_link import SerialLink
from interfaces.links.urls import SerialAddress

_QEMU = "qemu-system-arm"
_ELF_ARM = b"\x28\0"  # e_machine, at byte 18


def checked_image(name: str) -> Path:
    try:
        with Path(name).open("rb") as file:
            header = file.read(20)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from error
    if not header.startswith(b"\x7fELF") or header[18:] != _ELF_ARM:
        raise InputError(f"{name}: is not an ARM ELF file, as `make stm32f405` builds")
    return Path(name).resolve()


def _usart(image: Path) -> int:
    """The one that the port noted in its image. Any other image gets the first."""
    try:
        noted = re.search(rb"orbit-hil USART([1-6])", image.read_bytes())
    except OSError as error:
        raise LinkError(f"{image}: cannot be read: {error.strerror}") from error
    return int(noted[1]) if noted else 1


class QemuLink(SerialLink):
    """Boots `image`, or the bundled firmware, with its USART on a pseudo-terminal."""

    def __init__(self, url: str, image: Path | None) -> None:
        if sys.platform == "win32":
            raise LinkError("the emulated board needs pseudo-terminals; on Windows, use WSL")
        require_tools(_QEMU)
        image = image or bundled_image()
        unused = ("-serial", "null") * (_usart(image) - 1)
        # Our own terminal, opened before the boot: QEMU's would take a second to be noticed,
        # and the banner would be lost.
        master, slave = os.openpty()
        try:
            super().__init__(SerialAddress(url, os.ttyname(slave)))
            self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the link)
            command = [
                *(_QEMU, "-M", "netduinoplus2", "-nodefaults", "-display", "none"),
                *("-add-fd", f"fd={master},set=1", *unused, "-serial", "chardev:line"),
                *("-chardev", "serial,id=line,path=/dev/fdset/1"),
                *("-kernel", str(image)),
            ]
            self._process = TiedProcess(
                command,
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=[master],
            )
        finally:
            os.close(master)
            os.close(slave)

    def _open(self, address: SerialAddress) -> Carrier:
        carrier = SerialCarrier(address, repeats=True)
        carrier.why_closed = self._last_words
        return carrier

    def _last_words(self) -> str:
        self._log.seek(0)
        said = self._log.read(1000).decode(errors="replace").strip().partition("\n")[0]
        return f"QEMU ended during the run{': ' + said if said else ''}"

    def close(self) -> None:
        super().close()
        if not self._log.closed:
            self._process.end()
            self._log.close()
