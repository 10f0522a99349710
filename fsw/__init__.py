"""The flight software: a PID trajectory controller, and the service that puts it on a link."""

from fsw.controller import PidController
from fsw.plugin import Controller, ControllerError, load_controller
from fsw.service import Service, serve

__all__ = ["Controller", "ControllerError", "PidController", "Service", "load_controller", "serve"]
