"""From a link's URL to a link with a controller behind it."""

from collections.abc import Callable

from fsw.controller import PidController
from fsw.plugin import ControllerError, ControllerFactory, load_controller
from fsw.service import Service
from hil.errors import InputError
from interfaces.errors import LinkUrlError
from interfaces.link import Link
from interfaces.loopback import LoopbackLink
from interfaces.urls import LOOPBACK, open_link, parse_url


def is_loopback(url: str) -> bool:
    return url.strip().lower() == LOOPBACK


def controller_factory(controller: str | ControllerFactory | None) -> ControllerFactory:
    try:
        return (
            load_controller(controller)
            if isinstance(controller, str)
            else controller or PidController
        )
    except ControllerError as error:
        raise InputError(str(error)) from error


def link_opener(
    link: str | Link, controller: str | ControllerFactory | None = None
) -> Callable[[], Link]:
    """Check the choice now, as input. Opening comes later, where a failure is the link's."""
    if isinstance(link, str) and is_loopback(link):
        factory = controller_factory(controller)
        return lambda: LoopbackLink(Service(factory).handle)
    if controller is not None:
        raise InputError(
            "a Python controller runs in the bench only on loopback; for another link, "
            "start it with: hil fsw --controller module:Class --link URL"
        )
    if isinstance(link, Link):
        return lambda: link
    try:
        parse_url(link)
    except LinkUrlError as error:
        raise InputError(str(error)) from error
    return lambda: open_link(link, bench=True)
