"""The package as users install it, away from the checkout."""

import json
import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


def run(*words, **options):
    return subprocess.check_output([*map(str, words)], text=True, **options)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the files that this one has, or would add."""
    folder = tmp_path_factory.mktemp("repository")
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (("init", "-q"), ("add", "."), ("commit", "-qm", "copy", "--no-gpg-sign")):
        run(*git, *words, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_and_flies(source, repository):
    pip = (sys.executable, "-m", "pip", "--quiet")
    offline = ("--no-deps", "--no-build-isolation")
    target = f"git+{repository.as_uri()}"
    if source == "wheel":
        run(*pip, "wheel", *offline, repository)
        (target,) = Path().glob("*.whl")
        assert target.stat().st_size < 10_000_000
    run(*pip, "install", *offline, "--target", "site", target)

    # -S leaves out the editable install; the dependencies come back through the path.
    paths = os.pathsep.join([str(Path("site").resolve()), *site.getsitepackages()])
    python, env = (sys.executable, "-S"), os.environ | {"PYTHONPATH": paths}
    assert (
        Path.cwd() in Path(run(*python, "-c", "import hil; print(hil.__file__)", env=env)).parents
    )
    run(*python, "site/bin/hil", "init", env=env)
    summary = json.loads(run(*python, "site/bin/hil", "run", "rig.toml", "--json", env=env))
    assert summary["verdict"] == "pass"
    if source == "wheel":
        assert Path(
            run(*python, "site/bin/hil", "report", summary["run_dir"], env=env).strip()
        ).exists()
        assert Path("site/hil/live/live.html").exists()
        example = shutil.copytree(repository / "docs" / "example", "example")
        assert "3 passed" in run(*python, "-m", "pytest", env=env, cwd=example)
    run(*python, "site/bin/hil", "firmware", "fw", env=env)
    assert {"Makefile", "link.ld", "pid.c", "port.h"} <= {p.name for p in Path("fw").rglob("*")}
    assert "lunar-raise" in run(*python, "site/bin/hil", "rigs", env=env)
