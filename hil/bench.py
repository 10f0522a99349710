"""A run from start to finish: its parts put together, flown, and judged."""

from collections.abc import Callable, Generator
from contextlib import ExitStack
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import tomli_w

from hil.clock import Clock
from hil.connect import is_loopback, link_opener, require_capacity
from hil.errors import RunError
from hil.guidance.reference import Guidance
from hil.interrupt import InterruptGuard
from hil.loop import Loop
from hil.options import RunOptions
from hil.pilot import LinkPilot, Pilot
from hil.record import folder as files
from hil.record.channels import Channels
from hil.record.console import ConsoleLog
from hil.record.events import EventLog
from hil.record.recorder import Recorder, cannot_write
from hil.record.result import RunResult
from hil.requirements import Requirements, figures
from hil.rig.build import build_plant
from hil.rig.load import RigLike, load_rig
from hil.rig.resolved import changed_data, resolve
from hil.session import Session
from hil.summary import Tally, flight_figures
from hil.tuning import make_config
from interfaces.errors import LinkError
from interfaces.link import LinkHealth
from plant.delay import DelayLine
from plant.events import Event
from plant.sensor import SensorModel

_HOLD_STEPS = 3


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a run. Its record is finished, and `result` holds it."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(f"the run was interrupted; its record is in {result.run_dir}")
        self.result = result


class Bench:
    """A run to take step by step. The keywords are those of `hil.run`.

    Making one checks the input and compiles the plant. The first step makes the run folder
    and calls the controller. Use it in a `with` block, so that the record is always finished.
    """

    def __init__(self, rig: RigLike, **options: Any) -> None:
        self._options = chosen = RunOptions(**options)
        self.rig = rig = load_rig(rig, chosen.overrides)
        self._open_link = link_opener(chosen.link, chosen.controller)
        if chosen.realtime and isinstance(chosen.link, str) and rig.controller.enabled:
            require_capacity(chosen.link, rig.step_s / (chosen.pace or 1.0))
        self.plant = build_plant(rig, chosen.forces)
        self._guidance = Guidance(rig, self.plant)
        with rig.source.blame("sensor", "delay_s"):
            self._sensor = SensorModel(rig.sensor.build(), rig.step_s, rig.seed)
        self._clock = Clock(rig.step_s, chosen.pace, chosen.realtime, chosen.timebase)
        self._config = make_config(rig, self._clock.frame_s)
        self._channels = Channels(self.plant, rig.orbit.frame)
        self._events, self._tally, self._guard = EventLog(), Tally(), InterruptGuard()
        self._console = ConsoleLog()
        self._pilot = Pilot()
        self._session: Session | None = None
        self._loop: Loop | None = None
        names = [name for name, _ in figures(self._figures())]
        self._requirements = Requirements(rig, self._channels.names, names)
        self._result: RunResult | None = None
        self._frames = self._fly()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._frames.close()

    def step(self, count: int = 1) -> bool:
        """Fly `count` steps, or to the end of the run. False once the run has ended."""
        for _ in zip(range(count), self._frames, strict=False):
            pass
        if self.plant.steps == self.rig.steps:
            next(self._frames, None)
        return self._result is None

    def run(self) -> RunResult:
        """Fly the rest of the run."""
        with self._guard.installed():
            self.step(self.rig.steps)
        return self.result

    @property
    def result(self) -> RunResult:
        if self._result is None:
            raise RuntimeError("the run has not ended: call run(), or leave the `with` block")
        return self._result

    def _fly(self) -> Generator[None, None, None]:
        self._guard.held = True
        run_dir = files.new_folder(Path(self._options.out), self.rig.name)
        verdict, error = "error", "the bench failed"
        recorder, interrupted = None, False
        try:
            with ExitStack() as stack:
                recorder = self._start_record(run_dir)
                stack.callback(recorder.close)
                stack.callback(self._wind_up)
                self._guard.release()
                if self.rig.controller.enabled:
                    self._connect(stack)
                self._loop = self._make_loop(recorder)
                yield from self._loop.frames()
            verdict, error = ("error", str(recorder.failure)) if recorder.failure else ("pass", "")
        except (RunError, LinkError) as failure:
            error = str(failure)
        except KeyboardInterrupt:
            verdict, error, interrupted = "aborted", "interrupted", True
        except GeneratorExit:
            verdict, error = "aborted", "stopped before the end"
        finally:
            self._result = self._conclude(run_dir, verdict, error)
        if interrupted:
            raise Interrupted(self._result)

    def _start_record(self, run_dir: Path) -> Recorder:
        resolved = resolve(self.rig, self.plant, self._config)
        for event in changed_data(self.rig, resolved["checksums"]):
            self._events.add(event)
        chores: list[Callable[[], object]] = [
            lambda: self._events.flush(run_dir / files.EVENTS_FILE)
        ]
        chores.append(lambda: self._console.flush(run_dir / files.CONSOLE_FILE))
        if progress := self._options.progress:
            chores.append(lambda: progress(self.plant.steps, self.rig.steps))
        watchers = [self._tally.watch, self._requirements.watch]
        try:
            (run_dir / files.RIG_FILE).write_bytes(tomli_w.dumps(resolved).encode(errors="replace"))
            return Recorder(run_dir, self._channels, watchers, chores)
        except OSError as error:
            raise cannot_write(run_dir, error) from error

    def _connect(self, stack: ExitStack) -> None:
        link = stack.enter_context(self._open_link())
        link.on_console = self._console.add
        link.on_event = lambda kind, text: self._events.add(Event(self.plant.t_s, kind, text))
        self._session = session = Session(
            link, self._config, self.rig.link, self._events.add, self._options.timebase
        )
        stack.callback(session.stop, "the run is over")
        if not is_loopback(link.url):
            self._options.notice(f"waiting for a controller on {link.url}")
        session.connect()
        hold_s = self.rig.link.hold_s
        hold_s = _HOLD_STEPS * self.rig.step_s if hold_s is None else hold_s
        self._pilot = LinkPilot(session, hold_s, self._events.add)

    def _make_loop(self, recorder: Recorder) -> Loop:
        return Loop(
            self._config.run_id,
            self.rig.steps,
            self.plant,
            self._sensor,
            self._guidance,
            DelayLine(self.rig.sensor.delay_s, self.rig.step_s),
            self._pilot,
            self._clock,
            recorder,
            self._guard,
        )

    def _wind_up(self) -> None:
        self._guard.held = True
        planned = self._guidance.events(self.plant.t_s) if self.plant.steps else []
        for event in (*self.plant.events, *planned):
            self._events.add(event)

    def _figures(self) -> dict[str, Any]:
        session, tally = self._session, self._tally
        timing: dict[str, Any] = {
            "loop_s": self._loop.loop_s if self._loop else 0.0,
            "compute_us": tally.times("compute_us"),
        }
        health = session.link.health if session else LinkHealth()
        return {
            **flight_figures(self.plant, self.rig.orbit.frame),
            **tally.tracking(),
            "timing": timing
            | {"lateness_us": tally.times("lateness_us"), "overruns": self._clock.overruns},
            "link": {
                "url": self._options.url,
                "controller": session.controller_name if session else "",
                "round_trip_us": tally.times("round_trip_us"),
                "missed": self._pilot.missed,
                "bad_commands": self._pilot.bad_commands,
                "retries": session.retries if session else 0,
                "stale": session.stale if session else 0,
                **asdict(health),
            },
        }

    def _conclude(self, run_dir: Path, verdict: str, error: str) -> RunResult:
        measured = self._figures()
        requirements = self._requirements.judge(measured)
        if verdict == "pass" and (
            self.plant.impacted or not all(r["passed"] for r in requirements)
        ):
            verdict = "fail"
        if not self._clock.frame_s:
            del measured["timing"]["lateness_us"], measured["timing"]["overruns"]
        summary = files.finite(
            {
                "format": files.RUN_FORMAT,
                "version": version("orbit-hil"),
                "name": self.rig.name,
                "verdict": verdict,
                "complete": True,
                "error": error or None,
                "realtime": self._options.realtime,
                "speed": self._options.pace,
                **measured,
                "requirements": requirements,
                "events": [event._asdict() for event in self._events.listed()],
                "run_dir": str(run_dir),
            }
        )
        try:
            files.write_json(run_dir / files.SUMMARY_FILE, summary)
        except OSError as failure:
            summary |= {"verdict": "error", "complete": False}
            summary["error"] = str(cannot_write(run_dir, failure))
        return RunResult(run_dir, summary)


def run(rig: RigLike, **options: Any) -> RunResult:
    """Fly a rig (a path, a bundled name, a mapping or a `Rig`) and return its result.

    Keywords: `link`, `realtime`, `speed`, `overrides` (dotted keys to values), `out` (where the
    run folder is made), `controller` (a class, or "module:Class"), `forces`, `progress`.

    Bad input raises InputError before anything is written. A link that fails gives the
    verdict `error`. Ctrl-C finishes the record, then raises `Interrupted`.
    """
    with Bench(rig, **options) as bench:
        return bench.run()
