"""Compiling with numba, through a cache that is never stale.

numba checks only the file that defines a kernel, not the files whose kernels and constants
it builds in. So each module gets a cache folder named after its own source and that of all
the project modules that it imports. The folders are the user's, so an install may be read-only.
"""

import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
# A C pointer to float64, inside a kernel.
Pointer = Any

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from ((?:plant|hil)(?:\.\w+)+) import", re.MULTILINE)
_POINTER = types.CPointer(types.float64)


@functools.cache
def _source(module: str) -> bytes:
    base = _ROOT.joinpath(*module.split("."))
    for path in (base.with_suffix(".py"), base / "__init__.py"):
        if path.is_file():
            return path.read_bytes()
    return b""


@functools.cache
def _cache_root() -> Path | None:
    root = Path(os.environ.get("HIL_CACHE_DIR") or platformdirs.user_cache_dir("orbit-hil"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return None
    return root


@functools.cache
def source_digest(module: str) -> str:
    """A hash of a module and of every project module that it reaches by imports."""
    reached, pending = set(), [module]
    while pending:
        name = pending.pop()
        if name not in reached:
            reached.add(name)
            pending += [found.decode() for found in _IMPORT.findall(_source(name))]
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for name in sorted(reached):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    root, before = _cache_root(), numba.config.CACHE_DIR
    if root:
        numba.config.CACHE_DIR = str(root / "kernels" / source_digest(function.__module__))
    try:
        yield root is not None
    finally:
        numba.config.CACHE_DIR = before


def kernel(function: Function) -> Function:
    """Compile at the first call."""
    with _cache_for(function) as cache:
        compiled: Function = numba.njit(cache=cache, error_model="numpy")(function)
    return compiled


@functools.cache
def callback(function: Callable[[Pointer, Pointer, Pointer], None]) -> Any:
    """Compile a function of three float64 pointers, for `call` to reach by its `.address`."""
    signature = types.void(_POINTER, _POINTER, _POINTER)
    with _cache_for(function) as cache:
        return numba.cfunc(signature, cache=cache, error_model="numpy")(function)


def _call(context: object, function: Any, first: Any, second: Any, third: Any) -> Any:
    def generate(context: object, builder: Any, signature: object, addresses: Any) -> None:
        pointer = ir.DoubleType().as_pointer()
        prototype = ir.FunctionType(ir.VoidType(), [pointer] * 3)
        target = builder.inttoptr(addresses[0], prototype.as_pointer())
        builder.call(target, [builder.inttoptr(address, pointer) for address in addresses[1:]])

    return types.void(types.uintp, types.uintp, types.uintp, types.uintp), generate


# In a kernel, call(function, first, second, third) runs a `callback`, all given by address.
# Addresses are data, so the caller is compiled once, whatever it will call.
call: Callable[[int, int, int, int], None] = intrinsic(_call)
