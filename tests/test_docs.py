"""The manual's examples run, and its tables are complete."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import hil
from hil.record.channels import components
from hil.record.events import EVENT_KINDS
from hil.rig.explain import all_keys
from tests.manual import PAGES, blocks, text_of
from tests.support import HIL, ROOT, fly, free_tcp_url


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


def _words_and_numbers(line):
    pieces = re.split(r"(\d[\d,]*\.?\d*(?:e-\d+)?)", line)
    return tuple(pieces[::2]), [float(each.replace(",", "")) for each in pieces[1::2]]


def test_the_readme_shows_what_make_run_prints():
    (shown,) = (body for _, mark, body in blocks("README.md") if mark == "output")
    printed = subprocess.check_output([*HIL, "run", "lunar-raise"], text=True)
    numbers_of = dict(map(_words_and_numbers, printed.splitlines()))
    for words, numbers in map(_words_and_numbers, shown.splitlines()):
        assert numbers == pytest.approx(numbers_of.get(words, []), rel=2e-3), printed


def test_every_rig_key_is_documented():
    named = set(re.findall(r"`\[*(\w+)", "".join(map(text_of, PAGES))))
    assert {key.rpartition(".")[2] for key in all_keys(hil.Rig)} - named == set()


def test_every_channel_and_summary_key_is_documented():
    result, named = fly(speed=1e6), set(re.findall(r"`(\w+)`", "".join(map(text_of, PAGES))))
    named |= {part for name in named for part in components(name)}
    summary = result.summary
    assert {*result.channels, *summary, *summary["link"], *summary["timing"]} - named == set()


def test_requirements_can_count_every_documented_event():
    section = text_of("records.md").split("## Events")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(EVENT_KINDS)


def test_the_api_page_has_every_module_that_says_what_is_public():
    packages = ("hil", "fsw", "interfaces", "plant", "rigs")
    public = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for package in packages
        for path in (ROOT / package).rglob("*.py")
        if "\n__all__ = " in path.read_text(encoding="utf-8")
    }
    public.remove("plant.formats.ccsds")  # It only hands `read_opm` on to `plant`.
    assert set(re.findall(r"^## `(.*)`", text_of("api.md"), re.MULTILINE)) == public


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text_of(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
