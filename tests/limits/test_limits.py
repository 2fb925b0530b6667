"""Each limit of docs/limits.md, with a case on either side."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from earl.source import limits
from support.in_process import earl


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file_size(size):
    return {"p.earl": "1 %".ljust(size)}


def total_size(size):
    return {"p.earl": "a.earl a.earl 1 %".ljust(size - 2_000_000), "a.earl": " " * 1_000_000}


def words(count):
    return {"p.earl": "() " * (count - 2) + "1 %"}


def mentions(count):
    return {"p.earl": "a.earl " * count + "1 %", "a.earl": ""}


def nested_files(depth, mention="f{}.earl"):
    files = {f"f{n}.earl": mention.format(n + 1) for n in range(1, depth)}
    return files | {"p.earl": mention.format(1), f"f{depth}.earl": "1 %"}


def nested_libraries(depth):
    # From inside a loop, each level takes the most of Python's own stack.
    return nested_files(depth, '1 times "f{}" library next')


def nested_loops(depth):
    return {"p.earl": f'"setup" means {"1 times " * depth} 1 % {"next " * depth} .'}


def locals_in_deepest_loops(count):
    names = " ".join(f"a{n}" for n in range(count))
    loops = limits.DEEPEST_STRUCTURES
    inner = f"{'1 times ' * loops} a0 % {'next ' * loops}"
    return {"p.earl": f'"setup" means {"1 " * count} {{ {names} }} {inner} .'}


def declarations(count):
    return {"p.earl": f'{count} times "a" varies. next 1 %'}


def array_bytes(size):
    return {"p.earl": f'"a" {size} 1 bytes. 1 %'}


def dimensions(count):
    return {"p.earl": f'"a" {"1 " * count} {count} varies. 1 %'}


def string_bytes(size):
    return {"p.earl": f'"{"a" * size}" drop 1 %'}


CASES = {
    file_size: (limits.MOST_SOURCE_BYTES, "4 MB"),
    total_size: (limits.MOST_SOURCE_BYTES, "4 MB in all"),
    words: (limits.MOST_ITEMS, "500,000 words"),
    mentions: (limits.MOST_FILE_MENTIONS, "10,000 times"),
    nested_files: (limits.DEEPEST_FILES, "the limit is 32"),
    nested_libraries: (limits.DEEPEST_FILES, "the limit is 32"),
    nested_loops: (limits.DEEPEST_STRUCTURES, "the limit is 64"),
    locals_in_deepest_loops: (limits.MOST_LOCALS, "100 locals"),
    declarations: (limits.MOST_DIRECTIVES, "100,000"),
    array_bytes: (24 << 20, "24 MB"),
    dimensions: (8, "1 to 8"),
    string_bytes: (32_767, "32767"),
}


def run(files, *options):
    for name, text in files.items():
        Path(name).write_text(text)
    return earl("run", "p.earl", "--board", "uno", *options)


@pytest.mark.parametrize("make", CASES, ids=lambda make: make.__name__)
def test_either_side(make):
    limit, wording = CASES[make]
    within, past = run(make(limit)), run(make(limit + 1))
    assert (within.exit_code, within.stdout, within.stderr) == (0, "1\n", "")
    assert past.exit_code == 1 and wording in past.stderr


def test_steps_are_counted_over_the_whole_build(monkeypatch):
    monkeypatch.setenv("EARL_BUILD_STEPS", "100000")
    once = '60000 times next "a" varies.\n'
    assert run({"p.earl": once}).exit_code == 0
    refused = run({"p.earl": once * 2})
    assert refused.exit_code == 1
    assert "p.earl:2:" in refused.stderr and "too many steps" in refused.stderr


@pytest.mark.parametrize(
    ("rows", "wording"), [(10, ""), (100, "over 150 words of EARL"), (101, "limit is 150 words")]
)
def test_a_guest_program_counts_as_written_and_as_translated(monkeypatch, rows, wording):
    monkeypatch.setattr(limits, "MOST_ITEMS", 150)
    Path("p.auld").write_text("And\n" * rows + "Kevlin\n" * 50 * (rows > 100))
    result = earl("run", "p.auld")
    assert result.exit_code == bool(wording) and wording in result.stderr


def test_output_at_build_time():
    fill = f'{limits.MOST_BUILD_OUTPUT // 1024} times "{"a" * 1024}" print next\n'
    assert len(run({"p.earl": fill}).stdout) == limits.MOST_BUILD_OUTPUT
    refused = run({"p.earl": fill + "cr"})
    assert refused.exit_code == 1 and "printed too much" in refused.stderr


DOUBLING = {f"f{n}.earl": f"f{n + 1}.earl f{n + 1}.earl 1 drop" for n in range(30)}
RUNAWAYS = {
    "endless loop": ({"p.earl": "begin again"}, "too many steps"),
    "endless waiting": ({"p.earl": "begin 2000000000 delay key drop again"}, "too many steps"),
    "endless printing": ({"p.earl": f'begin "{"a" * 30_000}" print again'}, "printed too much"),
    "endless measuring": (
        {"p.earl": '"a" 20000000 1 bytes. begin 0 a length drop again'},
        "too many steps",
    ),
    "endless pushing": ({"p.earl": "begin 1 again"}, "stack overflow"),
    "endless recursion": ({"p.earl": '"f" means f 1 . f'}, "stack overflow"),
    "doubling files": (DOUBLING | {"f30.earl": "", "p.earl": "f0.earl"}, "too often"),
    "huge array": ({"p.earl": '"a" 2000000000 2000000000 2 varies.'}, "24 MB"),
    "open comments": ({"p.earl": "(" * 1_000_000}, "never closed"),
    "one long word": ({"p.earl": "1" * 1_000_000 + "x"}, "unknown verb"),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_runaway_is_refused_under_a_cap_on_memory_and_time(name):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    files, wording = RUNAWAYS[name]
    for file, text in files.items():
        Path(file).write_text(text)
    # One case runs to the real limit on steps; a lower one keeps the others short.
    steps = {} if name == "endless loop" else {"EARL_BUILD_STEPS": "1000000"}
    done = subprocess.run(
        [sys.executable, "-m", "earl", "build", "p.earl"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=cap,
        env=os.environ | steps,
        timeout=300,
    )
    assert done.returncode == 1 and ".earl:1:" in done.stderr and wording in done.stderr
    assert len(done.stderr) < 2000


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_never_opened():
    for name in ("pipe.earl", "pipe.eimg", "p.emap"):
        os.mkfifo(name)
    for name in ("pipe.earl", "pipe.eimg"):
        assert "not a regular file" in earl("run", name).stderr
    assert "cannot find" in run({"p.earl": '"pipe" library'}).stderr
    assert "unknown verb" in run({"p.earl": "pipe.earl"}).stderr
    Path("p.earl").write_text('"setup" means 1 % .')
    earl("build", "p.earl", "-o", "q.eimg")
    os.rename("q.eimg", "p.eimg")
    assert earl("run", "p.eimg").stdout == "1\n"


def test_the_size_of_a_stored_image():
    Path("p.earl").write_text('"setup" means 1 % .')
    earl("build", "p.earl")
    os.truncate("p.eimg", limits.MOST_STORED_BYTES)
    assert earl("run", "p.eimg").stdout == "1\n"
    os.truncate("p.eimg", limits.MOST_STORED_BYTES + 1)
    assert "64 MB" in earl("run", "p.eimg").stderr


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ('"setup" means nothing .', ()),
        ('"a" 999 1 varies. "setup" means 0 a @ % .', ()),
        ('"loop" means 2 .', ("--strict",)),
        ('"setup" means 2 % .', ("--hex", "no folder/p.hex")),
    ],
)
def test_a_failed_build_leaves_the_outputs_as_they_were(text, options):
    def outputs():
        return {path: path.read_bytes() for path in Path().iterdir() if path.name != "p.earl"}

    Path("p.earl").write_text('"setup" means 1 % .')
    assert earl("build", "p.earl").exit_code == 0
    before = outputs()
    Path("p.earl").write_text(text)
    assert earl("build", "p.earl", *options).exit_code == 1
    assert outputs() == before and len(before) == 2
