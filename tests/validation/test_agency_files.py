"""The manual lists the agency files that the tests use, and only those tests may skip in CI."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.manual import text_of
from tests.support import ROOT, agency_checksums, agency_file


def test_the_list_has_the_files_that_the_tests_name():
    listed = agency_checksums()
    sources = [
        path.read_text(encoding="utf-8")
        for path in (ROOT / "tests").rglob("*.py")
        if path != Path(__file__)
    ]
    readers = "".join(text for text in sources if "agency_file(" in text)
    folders = "|".join({name.partition("/")[0] for name in listed})
    named = re.findall(rf'"(?:data/)?((?:{folders})/[\w.-]+)"', readers)
    named += re.findall(r'agency_file\("([^"]+)"', readers)
    assert set(named) == set(listed)


def test_each_file_has_a_publisher_and_a_source():
    rows = re.findall(r"^\| `(\w+/\S+)`(?: \| [^|]+){3} \|$", text_of("sources.md"), re.MULTILINE)
    assert rows == list(agency_checksums())


@pytest.mark.parametrize(("name", "digest"), agency_checksums().items(), ids=agency_checksums())
def test_the_file_is_the_listed_one(name, digest):
    assert hashlib.sha256(agency_file(name).read_bytes()).hexdigest() == digest


def test_a_file_that_is_not_listed_is_refused():
    with pytest.raises(AssertionError, match="list the agency file"):
        agency_file("moon/other.sha")


@pytest.mark.parametrize(
    ("folder", "outcome"), [("nowhere", "1 failed, 1 skipped"), (".", "2 failed")]
)
def test_in_ci_only_a_missing_folder_excuses_a_skip(folder, outcome):
    Path("test_skips.py").write_text(
        "import pytest\n"
        "from tests.support import agency_file\n"
        "def test_agency(): agency_file('moon/jgl100k1.sha')\n"
        "def test_tool(): pytest.skip('needs a tool')\n"
    )
    env = os.environ | {"CI": "true", "HIL_TEST_DATA": folder, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "tests.conftest", "test_skips.py"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    assert f"{outcome} in " in done.stdout, done.stdout + done.stderr
