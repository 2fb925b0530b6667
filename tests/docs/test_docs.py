"""The docs' examples run as shown, their links lead somewhere, and the verb reference is fresh."""

import re
from pathlib import Path

import pytest

from earl.devtools.reference import reference
from earl.source.languages import GUESTS
from support.commands import earl

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENDINGS = {"earl": ".earl"} | {name: endings[0] for name, endings in GUESTS.items()}
WITHOUT_A_BOARD = ("run", "build", "check", "dis", "test", "repl", "debug")
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# A program that other blocks mention starts with its file's name, as a comment.
FILE_NAME = re.compile(r"[(#] (\w+\.\w+)\b")
# A transcript that shows one of these must end with status 1, and any other with 0.
FAILURE = re.compile(r"\berror: |^failed  ", re.MULTILINE)


def blocks(*kinds):
    for page in PAGES:
        found = BLOCK.findall(page.read_text(encoding="utf-8"))
        for place, (kind, text) in enumerate(found):
            if kind in kinds:
                following = found[place + 1] if place + 1 < len(found) else ("", "")
                output = following[1] if following[0] == "output" else None
                yield pytest.param(found[:place], kind, text, output, id=f"{page.stem}-{place}")


def save_named_files(earlier, folder):
    for kind, text in earlier:
        if kind != "console" and (name := FILE_NAME.match(text)):
            (folder / name[1]).write_text(text, encoding="utf-8")


@pytest.mark.parametrize(("earlier", "kind", "text", "output"), list(blocks(*ENDINGS)))
def test_program(earlier, kind, text, output, tmp_path):
    save_named_files(earlier, tmp_path)
    name = f"example{ENDINGS[kind]}"
    (tmp_path / name).write_text(text, encoding="utf-8")
    if output is None:
        done = earl("build", name, cwd=tmp_path)
    else:
        done = earl("run", name, "--board", "uno", "--for", "60s", cwd=tmp_path)
        assert done.stdout.decode() == output
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize(("earlier", "kind", "text", "output"), list(blocks("console")))
def test_transcript(earlier, kind, text, output, tmp_path):
    """`$ earl …` is a command, `earl> …` is typed at the prompt, and the rest is shown."""
    save_named_files(earlier, tmp_path)
    for command, shown in re.findall(r"^\$ earl (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        assert command.split()[0] in WITHOUT_A_BOARD and "--port" not in command
        typed = re.findall(r"^(?:earl|debug|\.{4})> (.*\n)", shown, re.MULTILINE)
        done = earl(*command.split(), input="".join(typed).encode(), cwd=tmp_path, merged=True)
        expected = re.sub(r"^(?:earl|debug|\.{4})> .*\n", "", shown, flags=re.MULTILINE)
        assert done.stdout.decode() == expected
        assert done.returncode == bool(FAILURE.search(expected))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    text = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    missing = [
        to for to in re.findall(r"\]\(([^)#:]+)[)#]", text) if not (page.parent / to).exists()
    ]
    assert not missing


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_verb_reference_is_fresh():
    stored = (ROOT / "docs" / "verbs.md").read_text(encoding="utf-8")
    assert stored == reference(), "run `make generated`"
