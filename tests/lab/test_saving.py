"""A save changes what was edited and nothing else, and never overwrites another's work."""

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from earl.lab.project import ChangedOnDisk, Project, project_for
from earl.lab.saved_text import decode, encode
from earl.source.messages import EarlError
from earl.source.reading import read_source

TEXT = '( caf\u00e9 )\n"setup" means\n    1 % .\n'
FORMS = {
    "utf-8": lambda text: text.encode(),
    "with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "converted twice": lambda text: text.replace("\n", "\r\r\n").encode(),
    "dos": lambda text: text.encode("cp1252") + b"\x1a",
    "mixed": lambda text: text.replace(")\n", ")\r\n").encode(),
}


def edit(project, name, old, new):
    text, version, _ = project.read(name)
    return project.save(name, text.replace(old, new), version)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_file_keeps_its_form(form, tmp_path):
    (path := tmp_path / "a.earl").write_bytes(form(TEXT))
    project = Project(tmp_path)
    assert project.read("a.earl").text == TEXT == read_source(path).text
    edit(project, "a.earl", "1 %", "2 %\n    3 %")
    assert path.read_bytes() == form(TEXT.replace("1 %", "2 %\n    3 %"))


def test_bytes_that_windows_has_no_letter_for_stay(tmp_path):
    (tmp_path / "a.earl").write_bytes(b"( \x81\x8d\xe9 ) 1")
    edit(Project(tmp_path), "a.earl", "1", "2")
    assert (tmp_path / "a.earl").read_bytes() == b"( \x81\x8d\xe9 ) 2"


@pytest.mark.parametrize("letters", ["\u03a9", "\u00c3\u00a9"])
def test_what_windows_cannot_hold_is_saved_as_utf_8(letters, tmp_path):
    (tmp_path / "a.earl").write_bytes(b"( \xe9 )\r\n")
    assert edit(Project(tmp_path), "a.earl", "\u00e9", letters).encoding == "UTF-8"
    assert (tmp_path / "a.earl").read_bytes() == f"( {letters} )\r\n".encode()


@settings(max_examples=150, deadline=None, derandomize=True)
@example("\r\r\r\n", "")
@given(st.text("ab\r\n\x1a\u00e9", max_size=14), st.text("ab\n\u00e9", max_size=14))
def test_any_text_comes_back(old, new):
    saved = decode(old.encode())
    assert encode(saved.text, saved) == old.encode()
    assert decode(encode(new, saved)).text == new


@pytest.mark.parametrize(("keep_page", "kept", "spare"), [(True, "2", "3"), (False, "3", "2")])
def test_a_conflict_keeps_both(keep_page, kept, spare, tmp_path):
    (path := tmp_path / "a.earl").write_text("1")
    project = Project(tmp_path)
    version = project.read("a.earl").version
    path.write_text("3")
    with pytest.raises(ChangedOnDisk):
        project.save("a.earl", "2", version)
    assert path.read_text() == "3"
    name = project.settle("a.earl", "2", keep_page)
    assert (path.read_text(), (tmp_path / name).read_text()) == (kept, spare)
    assert project.settle("a.earl", "4", keep_page) != name


def test_a_new_file_does_not_overwrite_one_made_meanwhile(tmp_path):
    (tmp_path / "a.earl").write_text("theirs")
    with pytest.raises(ChangedOnDisk):
        Project(tmp_path).save("a.earl", "mine", None)


def test_a_deleted_file_is_written_again(tmp_path):
    Project(tmp_path).save("gone/a.earl", "1", "its old version")
    assert (tmp_path / "gone" / "a.earl").read_text() == "1"


def test_links_and_permissions_stay(tmp_path):
    (real := tmp_path / "real.earl").write_text("1")
    real.chmod(0o750)
    (tmp_path / "link.earl").symlink_to(real)
    edit(Project(tmp_path), "link.earl", "1", "2")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("2", 0o750)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.earl", "real.earl"]


def test_the_project_is_the_folder_of_the_manifest(tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("a.earl", "main.earl", "sub/b.earl"):
        (tmp_path / name).touch()
    assert project_for(tmp_path)[1] == "main.earl"
    assert project_for(tmp_path / "sub" / "b.earl")[1] == "b.earl"
    (tmp_path / "earl.toml").touch()
    assert project_for(tmp_path / "sub" / "b.earl")[1] == "sub/b.earl"
    with pytest.raises(EarlError, match="is not a program"):
        project_for(tmp_path / "earl.toml")
