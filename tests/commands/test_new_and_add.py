"""`earl new`, and libraries from git repositories and folders."""

import shutil
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from earl.cli.main import main


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    assert earl("new", str(tmp_path / "lamp")).exit_code == 0
    monkeypatch.chdir(tmp_path / "lamp")


def earl(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def commit(folder, **files):
    Path(folder).mkdir(exist_ok=True)
    for name, text in files.items():
        Path(folder, name.replace("_", ".")).write_text(text)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for arguments in (
        ["init"],
        ["add", "."],
        [*author, "commit", "-m", "."],
        ["rev-parse", "HEAD"],
    ):
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=True)
    return done.stdout.decode().strip()


def run(text, path="try.earl"):
    Path(path).write_text(text)
    return earl("run", path)


def test_a_new_project_runs_is_sound_and_passes_its_test():
    assert earl("run", "main.earl", "--inputs", "circuit.txt", "--for", "2s").stdout == "on\noff\n"
    assert "warning" not in earl("check", "main.earl").output
    tested = earl("test")
    assert tested.exit_code == 0 and "1 passed" in tested.output


def test_nothing_is_overwritten():
    Path("main.earl").write_text("mine")
    assert "there already" in earl("new", ".").stderr
    assert Path("main.earl").read_text() == "mine"


def test_a_library_is_pinned_and_builds_without_its_repository(tmp_path):
    inner = commit("../inner", inner_earl='"base" means 40 .')
    manifest = f'[libraries.inner]\ngit = "{(tmp_path / "inner").as_uri()}"\ncommit = "{inner}"'
    commit("../pid", pid_earl='"inner" library "gain" means base 2 + .', earl_toml=manifest)
    assert earl("add", (tmp_path / "pid").as_uri()).exit_code == 0
    commit("../pid", pid_earl='"gain" means 0 .')
    shutil.rmtree(".earl")
    assert "run `earl fetch`" in run('"pid" library gain %').stderr
    assert earl("fetch").exit_code == 0
    for origin in ("../pid", "../inner"):
        shutil.rmtree(origin)
    assert run('"pid" library gain %', "tests/try.earl").stdout == "42\n"
    assert earl("fetch").exit_code == 0


def test_a_local_repository_at_a_commit_and_a_plain_folder():
    first = commit("../repo", one_earl='"one" means 1 .')
    commit("../repo", one_earl='"one" means 9 .')
    Path("../two").mkdir()
    Path("../two/two.earl").write_text('"two" means 2 .')
    assert "choose one with --name: one" in earl("add", "../repo").stderr
    assert earl("add", "../repo", "--name", "one", "--commit", first[:8]).exit_code == 0
    assert earl("add", "../two").exit_code == 0
    assert first in Path("earl.toml").read_text()
    assert run('"one" library "two" library one two + %').stdout == "3\n"
    assert "has `two` already" in earl("add", "../two").stderr


def test_a_failed_add_changes_nothing():
    commit("../pid", pid_earl="")
    before = Path("earl.toml").read_text()
    assert "has no commit v9" in earl("add", "../pid", "--commit", "v9").stderr
    assert "cannot fetch" in earl("add", "../missing").stderr
    assert Path("earl.toml").read_text() == before and not any(Path(".earl/libraries").iterdir())


@pytest.mark.parametrize(
    ("manifest", "message"),
    [
        ("\n[libraries.pid\n", "earl.toml:2:15: error"),
        ("[libraries]\npid = 3", "earl.toml:2:1: error: this does not say where"),
        ('[libraries.pid]\ngit = "x"', "does not say where"),
        ('[libraries.pid]\ngit = "x"\ncommit = "main"', "`main` does not pin"),
        ('[libraries.pid]\ngit = "x"\ncommit = "../../x"', "does not pin"),
        ('[library.pid]\nfolder = "x"', "`library` means nothing"),
        ('[libraries.pid]\nfolder = "x"', "has no folder"),
        ('[libraries.pid]\nfolder = "tests"', "has no file pid.earl"),
    ],
)
def test_mistakes_in_the_manifest(manifest, message):
    Path("earl.toml").write_text(manifest)
    assert message in run('"pid" library').stderr
