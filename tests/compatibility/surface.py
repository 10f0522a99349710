"""What users build on, as plain data. A release describes itself with this, and so does today."""

import argparse
import dataclasses
import dis
import importlib
import inspect
import itertools
import json
import typing
import urllib.error
import urllib.request
from types import SimpleNamespace

import pydantic

import hil
import hil.cli
import interfaces

PACKAGES = ("hil", "hil.design", "plant", "plant.theory", "fsw", "interfaces", "rigs")
# These came after 0.1.0.
LATER_PACKAGES = ("plant.attitude", "interfaces.packets", "fsw.attitude", "fsw.keeping")
_ROUTES = ("/", "/live.html", "/live.js", "/plotly.js", "/plots.js", "/style.css", "/state")
_PRESSES = ("pause", "step", "inject", "resume")


def _plain(value):
    """A value that compares across releases, or a mark for one that does not."""
    if isinstance(value, tuple | list):
        return f"({', '.join(map(_plain, value))})"
    return repr(value) if isinstance(value, str | int | float | None) else "..."


def _parameters(function):
    """Each as "KIND name", with "=default" if it has one."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # An exception that takes what the built-in one takes.
        return []
    return [
        f"{each.kind.name.lower()} {each.name}"
        + ("" if each.default is each.empty else f"={_plain(each.default)}")
        for each in found
    ]


def _attributes_set(method):
    for before, op in itertools.pairwise(dis.get_instructions(method)):
        # From Python 3.13 on, one instruction may load two names.
        owner = before.argval[-1:] if isinstance(before.argval, tuple) else (before.argval,)
        if op.opname == "STORE_ATTR" and owner == ("self",):
            yield op.argval


def _members(kind):
    """Methods, properties, fields and the attributes that the methods set."""
    found = {}
    for base in reversed(kind.__mro__):
        if base.__module__.partition(".")[0] not in PACKAGES:
            continue
        found |= dict.fromkeys(inspect.get_annotations(base))
        for name, member in vars(base).items():
            if inspect.isfunction(member):
                found = dict.fromkeys(_attributes_set(member)) | found
            is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
            found[name] = _parameters(getattr(base, name)) if is_method else None
    protocols = ("__enter__", "__exit__", "__getitem__", "__iter__", "__len__", "__call__")
    return {
        name: parameters
        for name, parameters in found.items()
        if name in protocols or not name.startswith(("_", "model_"))
    }


def names(packages=PACKAGES + LATER_PACKAGES, /, **others):
    """Each public name, and each member of a class: its parameters, or None for a value."""
    found = {}
    for package in packages:
        module = importlib.import_module(package)
        others |= {f"{package}.{name}": getattr(module, name) for name in module.__all__}
    for name, value in others.items():
        is_function = inspect.isfunction(inspect.unwrap(value)) if callable(value) else False
        is_made = inspect.isclass(value) and not issubclass(value, pydantic.BaseModel)
        found[name] = _parameters(value) if is_function or is_made else None
        if inspect.isclass(value):
            found |= {f"{name}.{member}": each for member, each in _members(value).items()}
    return dict(sorted(found.items()))


def _tupled(value):
    return tuple(map(_tupled, value)) if isinstance(value, list | tuple) else value


def message(kind, fields, attributes):
    """A message with attributes, from JSON's values."""
    attributes = {name: _tupled(value) for name, value in attributes.items()}
    if devices := attributes.get("devices"):
        attributes["devices"] = {each[0]: interfaces.Device(*each) for each in devices}
    return getattr(interfaces, kind)(*_tupled(fields)).extended(**attributes)


def keywords(options):
    return [field.name for field in dataclasses.fields(options)]


def commands(parser=None, command="hil"):
    """Each flag and argument of each command, with what it takes."""
    found, place = {}, 0
    for action in (parser or hil.cli._parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                found |= commands(inner, f"{command} {name}")
            continue
        place += not action.option_strings
        for flag in action.option_strings or [f"argument {place}"]:
            found[f"{command} {flag}"] = {
                "takes": action.nargs,
                "required": action.required,
                "repeats": isinstance(action, argparse._AppendAction),
                "choices": action.choices and list(action.choices),
            }
    return found


def pytest_options(plugin):
    found = []

    def add(name, *_, **__):
        found.append(name)

    group = SimpleNamespace(addoption=add)
    plugin.pytest_addoption(SimpleNamespace(getgroup=lambda *_: group, addini=add))
    return found


def rig_keys(annotation=None, path=""):
    """Dotted keys, and `key=word` for each word that a key takes."""
    annotation = annotation or hil.Rig
    if typing.get_origin(annotation) is typing.Literal:
        return {f"{path}={word}" for word in typing.get_args(annotation)}
    found = {path} - {""}
    if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
        for name, field in annotation.model_fields.items():
            found |= rig_keys(field.annotation, f"{path}.{field.alias or name}".lstrip("."))
        if path == "device" and annotation.model_config["extra"] == "allow":
            # Since 0.3.0, each kind of device declares its own.
            found |= set(importlib.import_module("hil.rig.explain").all_keys(annotation, "device."))
    return found.union(*(rig_keys(inner, path) for inner in typing.get_args(annotation) if inner))


def key_paths(value, path=""):
    """The dotted keys of a JSON value. The items of a list share theirs."""
    if isinstance(value, dict):
        inner = [key_paths(each, f"{path}.{key}".lstrip(".")) for key, each in value.items()]
    else:
        inner = [key_paths(each, path) for each in value] if isinstance(value, list) else []
    return ({path} - {""}).union(*inner)


def live_routes(rig, out):
    """The answer of a live run's server on each route, and the keys of its state."""
    notices, found = [], {}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def ask(route, body=None):
        origin, token = next(n for n in notices if "#" in n).rpartition(" ")[2].split("/#")
        headers = {"X-Token": token, "Origin": origin}
        try:
            with direct.open(urllib.request.Request(origin + route, body, headers)) as answer:
                return f"{answer.status} {answer.headers.get_content_type()}", answer.read()
        except urllib.error.HTTPError as error:
            with error:
                return str(error.code), b"{}"

    with hil.Bench(rig, out=out, live=True, notice=notices.append) as bench:
        bench.step()
        for route in _ROUTES:
            found[f"GET {route}"], body = ask(route)
        state = json.loads(body)
        found |= {f"state {key}": "" for key in sorted(key_paths(state)) if key.count(".") < 2}
        for action in _PRESSES:
            press = json.dumps({"action": action, "kind": "thruster_off", "duration_s": 1})
            found[f"POST /press {action}"], _ = ask("/press", press.encode())
    return found
