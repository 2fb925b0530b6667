import pytest

from support.commands import earl
from support.in_process import earl as in_process

SOURCE = '"total" varies.\n"share" means 12 swap / .\n"setup" means 4 share %\n  total @ share .\n'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "cake.earl").write_text(SOURCE)
    return tmp_path


def test_build_reports_its_use_and_the_image_runs_with_its_map(folder):
    report = earl("build", "cake.earl", "--sizes", cwd=folder).stdout.decode()
    assert f"cake.eimg: {(folder / 'cake.eimg').stat().st_size} bytes of flash" in report
    assert "5 for variables" in report
    assert "share" in report
    (folder / "cake.earl").unlink()
    done = earl("run", "cake.eimg", cwd=folder)
    assert (done.returncode, done.stdout) == (1, b"3\n")
    assert b"cake.earl:2:23: error: division by zero" in done.stderr
    assert b"called from setup at cake.earl:4:11" in done.stderr


def test_an_image_without_its_own_map_still_runs_and_disassembles(folder):
    earl("build", "cake.earl", cwd=folder)
    (folder / "cake.earl").write_text('"setup" means 1 % .')
    earl("build", "cake.earl", "-o", "other.eimg", cwd=folder)
    (folder / "other.emap").replace(folder / "cake.emap")
    assert b"division by zero (at address" in earl("run", "cake.eimg", cwd=folder).stderr
    assert b"divide" in earl("dis", "cake.eimg", cwd=folder).stdout


def test_dis_names_lines_verbs_and_variables(folder):
    listing = earl("dis", "cake.earl", "--no-optimise", cwd=folder).stdout.decode()
    for expected in ("\nshare:\n", "call share", "cell_lit total", "; cake.earl:2:"):
        assert expected in listing


def test_dis_finds_the_verbs_in_tables_without_a_map(tmp_path):
    (tmp_path / "p.earl").write_text(
        """"f" means 77 % . "inner" [ ' f ] table. "outer" [ 0 inner ] table.
        "setup" means key outer @ @ execute ."""
    )
    in_process("build", tmp_path / "p.earl", "--board", "pc")
    (tmp_path / "p.emap").unlink()
    assert "lit 77" in in_process("dis", tmp_path / "p.eimg").stdout


def test_dis_refuses_a_library_for_an_image(folder):
    earl("build", "cake.earl", cwd=folder)
    done = earl("dis", "cake.eimg", "--library", "servo", cwd=folder)
    assert (done.returncode, done.stdout) == (1, b"")
    assert b"cannot take a library" in done.stderr


def test_a_damaged_image_or_one_for_another_board_is_refused(folder):
    earl("build", "cake.earl", "--board", "mega", cwd=folder)
    done = earl("run", "cake.eimg", "--board", "uno", cwd=folder)
    assert (done.returncode, b"built for the mega, not the uno" in done.stderr) == (1, True)
    data = (folder / "cake.eimg").read_bytes()
    (folder / "cake.eimg").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))
    assert b"CRC does not match" in earl("run", "cake.eimg", cwd=folder).stderr


def test_build_never_overwrites_its_source(folder):
    assert earl("build", "cake.earl", "-o", "cake.earl", cwd=folder).returncode == 2
    assert (folder / "cake.earl").read_text() == SOURCE


def test_halt_outside_a_definition_fails_a_build_but_ends_a_run(folder):
    (folder / "cake.earl").write_text("0 halt")
    done = earl("build", "cake.earl", cwd=folder)
    assert (done.returncode, b"cake.earl:1:3: error: `halt`" in done.stderr) == (1, True)
    assert earl("run", "cake.earl", cwd=folder).returncode == 0


def test_a_hex_file_is_not_taken_for_source(folder):
    (folder / "cake.hex").write_text(":00000001FF\n")
    assert b"cake.hex is a file for avrdude" in earl("run", "cake.hex", cwd=folder).stderr


def test_an_empty_name_for_the_image_is_a_usage_error(folder):
    result = earl("build", "cake.earl", "-o", "", cwd=folder)
    assert result.returncode == 2 and b"the file's name is empty" in result.stderr


@pytest.mark.parametrize("command", ["run", "build", "dis"])
def test_an_image_says_which_options_it_cannot_follow(folder, monkeypatch, command):
    monkeypatch.chdir(folder)
    options = "--lang", "earl", "--no-optimise"
    assert "changes nothing" not in in_process("build", "cake.earl", *options).stderr
    assert "changes nothing" not in in_process(command, "cake.eimg").stderr
    errors = in_process(command, "cake.eimg", *options).stderr
    assert "--lang changes nothing" in errors and "--no-optimise changes nothing" in errors
