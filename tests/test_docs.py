"""The manual's examples run, and its tables are complete."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import zlib
from contextlib import suppress
from pathlib import Path

import msgpack
import pytest

import hil
from fsw import Service
from hil.record.channels import components
from hil.record.events import EVENT_KINDS
from hil.rig.explain import all_keys
from interfaces import ActuatorCommand, Config, Hello, SensorSample, Stop, decode, encode, frame
from tests.support import ROOT, fly, free_tcp_url

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
KEY_PAGES = ("rig.md", "faults.md", "testing.md")


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    """The language, the mark after it, and the body of each marked code block."""
    return re.findall(r"^```(\w+) (\S+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def run(*words):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with subprocess.Popen(words, env=os.environ | {"PATH": path}, start_new_session=True) as shell:
        try:
            assert shell.wait() == 0, words[-1]
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)  # What the example left in the background.


@pytest.mark.parametrize("page", [page for page in PAGES if " tested\n" in text_of(page)])
def test_the_examples_run(page):
    shutil.copytree(ROOT / "docs" / "example", "docs/example")
    for language, mark, body in blocks(page):
        if mark.startswith("file="):
            path = Path(mark.removeprefix("file="))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(body, encoding="utf-8")
        elif language == "sh":
            run("bash", "-ec", body.replace("tcp://127.0.0.1:5555", free_tcp_url()))
        elif language == "python":
            run(sys.executable, "-c", body)
        elif language == "toml":
            Path("example.toml").write_text(body, encoding="utf-8")
            assert hil.run("example.toml").passed


def wire_examples(kind):
    found = [body.split("\n", 1) for _, mark, body in blocks("protocol.md") if mark == kind]
    return [(json.loads(items), bytes.fromhex(digits)) for items, digits in found]


def test_the_protocol_examples_are_the_bytes_on_the_wire():
    messages, frames = wire_examples("message"), wire_examples("frame")
    assert (len(messages), len(frames)) == (5, 2)
    for items, payload in messages:
        assert msgpack.packb(items) == payload == encode(decode(payload))
    for items, framed in frames:
        assert frame(msgpack.packb(items)) == framed
        assert f"0x{zlib.crc32(msgpack.packb(items)):08x}" in text_of("protocol.md")
    config, _, sample, answer, _ = (decode(payload) for _, payload in messages)
    service = Service()
    service.handle(config)
    assert service.handle(sample) == answer


def test_the_protocol_lists_every_field_in_wire_order():
    sections = re.findall(r"^### \d .*?(?=^##)", text_of("protocol.md"), re.MULTILINE | re.DOTALL)
    kinds = (Hello, Config, SensorSample, ActuatorCommand, Stop)
    for section, kind in zip(sections, kinds, strict=True):
        first_cells = " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE))
        assert tuple(re.findall(r"`(\w+)`", first_cells)) == kind._fields


def test_every_rig_key_is_documented():
    named = set(re.findall(r"`\[*(\w+)", "".join(map(text_of, KEY_PAGES))))
    assert {key.rpartition(".")[2] for key in all_keys(hil.Rig)} - named == set()


def test_every_channel_and_summary_key_is_documented():
    result, named = fly(speed=1e6), set(re.findall(r"`(\w+)`", text_of("records.md")))
    named |= {part for name in named for part in components(name)}
    summary = result.summary
    assert {*result.channels, *summary, *summary["link"], *summary["timing"]} - named == set()


def test_requirements_can_count_every_documented_event():
    section = text_of("records.md").split("## Events")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(EVENT_KINDS)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text_of(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
