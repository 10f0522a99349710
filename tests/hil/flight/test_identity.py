"""The record says which software flew."""

import hashlib
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import hil
from hil.common.digests import identify
from hil.exchange.software.process import command_words
from hil.exchange.software.program import program_of
from interfaces.packets import Interface
from tests.support import call, fly, write_rig

PYTHON = shlex.quote(sys.executable)


def sha256(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def write(name, text="", mode=0o644):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text or name)
    path.chmod(mode)


@pytest.mark.parametrize(
    ("command", "flies"),
    [
        ("./adcs table.txt", "adcs"),
        ("./node table.txt", "node"),
        ("/usr/bin/env GAIN=2 ./adcs {link}", "adcs"),
        (f"env nice -n 5 {PYTHON} -u law.py table.txt", "law.py"),
        (f"{PYTHON} -m law", "law.py"),
        ("sh -c 'sleep 1 >table.txt; exec ./adcs;echo'", "adcs"),
        (f'bash -ec "{PYTHON} law.py"', "law.py"),
        ("xargs -a table.txt ./adcs", "adcs"),
        ("timeout 5 cat table.txt", shutil.which("cat")),
        (f"env {PYTHON} -c 'import law'", None),
        ("sh -c 'sleep 5'", None),
        ("env", None),
    ],
)
def test_the_program_is_never_its_launcher(command, flies):
    for name in ("adcs", "node"):
        write(name, mode=0o755)
    for name in ("law.py", "table.txt"):
        write(name)
    expected = flies and (str(Path(flies).resolve()), sha256(flies))
    assert program_of(command_words(command)) == expected


def test_a_folder_is_known_by_the_names_and_contents_of_its_files():
    write("app/b/table")
    write("app/a.c")
    listing = f"{sha256('app/a.c')}  a.c\n{sha256('app/b/table')}  b/table\n"
    before = identify("app")["sha256"]
    assert before == hashlib.sha256(listing.encode()).hexdigest()
    write("app/.git/index")
    write("app/__pycache__/a.pyc")
    Path("app/b/circle").symlink_to("..")
    fly(out="app/runs")
    assert identify("app")["sha256"] == before
    write("elsewhere/gains")
    Path("app/linked").symlink_to("../elsewhere")
    assert identify("app")["sha256"] != before


def test_the_summary_lists_each_file_and_its_one_digest_covers_them_all(capsys):
    write("gains.txt", "1")
    plain, named = fly().summary, fly(software="gains.txt").summary
    own = {"path": plain["link"]["controller_file"], "sha256": plain["link"]["controller_sha256"]}
    table = {"path": str(Path("gains.txt").resolve()), "sha256": sha256("gains.txt")}
    assert (plain["software"], named["software"]) == ([own], [own, table])
    write("gains.txt", "-1")
    changed = fly(software=[Path("gains.txt")]).summary
    assert len({each["link"]["controller_sha256"] for each in (plain, named, changed)}) == 3
    shown = call(capsys, "run", write_rig("rig.toml"), "--software", "gains.txt")[1]
    assert f"with {table['path']}, SHA-256 {changed['link']['controller_sha256']}" in shown


@pytest.mark.parametrize("name", ["run", "test", "campaign"])
@pytest.mark.parametrize(("path", "cause"), [("absent", "no such file"), ("empty", "no files")])
def test_software_that_is_not_there_is_bad_input(name, path, cause, capsys):
    Path("empty").mkdir()
    status, _, errors = call(capsys, name, write_rig("rig.toml"), "--software", path)
    assert status == 2 and cause in errors and not Path("runs").exists()


def test_a_folder_with_too_many_files_is_refused(monkeypatch):
    monkeypatch.setattr("hil.common.digests.MAX_FILES", 1)
    write("app/a")
    write("app/b/c")
    with pytest.raises(hil.InputError, match="limit of 1 files"):
        identify("app")


class Mine(Interface):
    def send(self, sample):
        return b"tick"

    def receive(self, packet):
        return None


def test_the_record_keeps_an_interface_written_in_python():
    run = fly(interface=Mine, start="false")
    assert (run.run_dir / "interface.py").read_text() == Path(__file__).read_text()
