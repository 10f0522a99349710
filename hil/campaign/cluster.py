"""Flying cases on a Dask cluster, whose workers need not share a disk with us."""

import contextlib
import itertools
import logging
import os
import queue
import shutil
import time
from collections.abc import Callable, Generator, Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import distributed

from hil.campaign.inputs import Inputs
from hil.common.errors import InputError, RunError
from hil.suite.pool import Job, Outcome, WorkerPool

MAX_INPUT_BYTES = 256 << 20
_CONNECT_S = 15
_WITHOUT_WORKERS_S = 120
_LOOK_S = 2.0
_IN_FLIGHT = 4096
_SCHEDULERS_TOPIC = "all"


class _Depot(distributed.WorkerPlugin):
    """Puts the user's files on each Dask worker, also on one that joins later.

    Cases fly in processes of their own: a controller then cannot take the Dask worker down,
    and no module of an earlier campaign is still loaded.
    """

    def __init__(self, name: str, files: dict[str, bytes]) -> None:
        self.name, self._files, self._version = name, files, version("orbit-hil")

    def setup(self, worker: Any) -> None:
        self._folder = Path(worker.local_directory, self.name).resolve()
        self._pool = WorkerPool(self._folder)
        self._folder.mkdir()
        for name, content in self._files.items():
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(content)

    def fly(self, job: Job) -> Outcome:
        if (here := version("orbit-hil")) != self._version:
            raise RunError(f"a worker has orbit-hil {here}, and this machine {self._version}")
        outcome = self._pool.fly(job)
        if outcome["error"]:
            outcome["error"] = outcome["error"].replace(f"{self._folder}{os.sep}", "")
        # What was sent is in the campaign's fingerprint already.
        read = outcome.get("read", {})
        read = {path: read[path] for path in read if not Path(path).is_relative_to(self._folder)}
        return outcome | {"read": read}

    def teardown(self, worker: Any) -> None:
        self._pool.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def _fly(name: str, job: Job) -> Outcome:
    depot = distributed.get_worker().plugins[name]
    assert isinstance(depot, _Depot)
    return depot.fly(job)


class Cluster:
    """A connection to a scheduler. Close it when done."""

    def __init__(self, address: str, inputs: Inputs, on_loss: Callable[[str, int], None]) -> None:
        """`on_loss` is told of each worker that left with cases unfinished, and their count."""
        if (size := sum(path.stat().st_size for path in inputs.files.values())) > MAX_INPUT_BYTES:
            raise InputError(
                f"the data files come to {size:,} bytes, and at most {MAX_INPUT_BYTES:,} "
                "can be sent to workers"
            )
        self._address, self._inputs, self._on_loss = address, inputs, on_loss
        self._name, self._serials = f"hil-{os.urandom(8).hex()}", itertools.count()
        self._lost: queue.SimpleQueue[tuple[str, int]] = queue.SimpleQueue()
        self._installed = False
        # Dask logs a traceback for what we report in one line.
        for logger in ("distributed", "distributed.client"):
            logging.getLogger(logger).setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"--scheduler {address}: is not an address: {error}") from error
        except OSError as error:
            raise RunError(f"no Dask scheduler answered at {address} in {_CONNECT_S} s") from error

    def close(self) -> None:
        if self._installed and self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.unregister_worker_plugin(self._name)
        with contextlib.suppress(Exception):
            self._client.close(timeout=_CONNECT_S)

    def _install(self) -> None:
        """Send the files, once, so that every flight has the same."""
        if not self._installed:
            self._installed = True
            self._client.subscribe_topic(_SCHEDULERS_TOPIC, self._hear)
            files = {key: path.read_bytes() for key, path in self._inputs.files.items()}
            self._client.register_plugin(_Depot(self._name, files), name=self._name)

    def _hear(self, event: tuple[float, Any]) -> None:
        """Called on Dask's thread."""
        _, news = event
        if isinstance(news, dict) and news.get("action") == "remove-worker":
            keys = map(str, news.get("processing-tasks", ()))
            if count := sum(key.startswith(self._name) for key in keys):
                self._lost.put((news["worker"], count))

    def fly(self, jobs: Iterable[tuple[int, Job]]) -> Generator[tuple[int, Outcome], None, None]:
        """The outcomes of numbered jobs, as they finish. Dask repeats those of a lost worker."""
        client, name, waiting = self._client, self._name, iter(jobs)
        flying: dict[Any, int] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            self._install()
            while True:
                # Topped up a few at a time, so that early results reach the disk early.
                for number, job in itertools.islice(waiting, min(32, _IN_FLIGHT - len(flying))):
                    future = client.submit(_fly, name, job, key=f"{name}-{next(self._serials)}")
                    flying[future] = number
                    future.add_done_callback(done.put)
                if not flying:
                    return
                future = self._next(done)
                while not self._lost.empty():
                    self._on_loss(*self._lost.get())
                yield flying.pop(future), future.result()
                future.release()
        except RunError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise RunError(f"the Dask cluster at {self._address} failed: {cause}") from error
        finally:
            if client.status == "running":
                with contextlib.suppress(Exception):
                    client.cancel(list(flying))

    def _next(self, done: queue.SimpleQueue[Any]) -> Any:
        manned_s = time.monotonic()
        while time.monotonic() - manned_s < _WITHOUT_WORKERS_S:
            with contextlib.suppress(queue.Empty):
                return done.get(timeout=_LOOK_S)
            if self._client.nthreads():
                manned_s = time.monotonic()
        raise RunError(f"the scheduler at {self._address} had no worker for {_WITHOUT_WORKERS_S} s")
