"""A file gives the same result however it was saved, or a message that names the cause."""

import codecs
import unicodedata

import pytest

from earl.building.builds import build
from earl.rig.rig import Rig
from earl_sim.spec.boards import UNO
from support.in_process import earl

# Each has its text and what it prints.
PROGRAMS = {
    ".earl": (
        '( Café prices )\n"größe" means -5 .\n"setup" means\n  größe % "it is" % \'A\' emit .\n',
        "-5\nit is\nA",
    ),
    ".purl": ("Café scarf\nK2 EOR\nREP\n    SL\n    K3 EOR SL BO\n", "3\n7\n"),
    ".peli": ('( Café )\n: size -5 ;\nsize . ."done"\n', "-5 done"),
    ".auld": ("We'll drink\nAnd a cup of kindness\nSin auld lang syne\n", "[12]"),
    ".premier": (":+\nab\ncd", "aabb\n\n\n\nccdd"),
}


def encoded(encoding, mark=b""):
    return lambda text: mark + text.encode(encoding)


def replaced(old, new):
    return lambda text: text.replace(old, new).encode()


ENCODINGS = {
    "bom": encoded("utf-8", codecs.BOM_UTF8),
    "two boms": encoded("utf-8", 2 * codecs.BOM_UTF8),
    "utf-16 le": encoded("utf-16-le", codecs.BOM_UTF16_LE),
    "utf-16 be": encoded("utf-16-be", codecs.BOM_UTF16_BE),
    "utf-16 le unmarked": encoded("utf-16-le"),
    "utf-16 be unmarked": encoded("utf-16-be"),
    "utf-32": encoded("utf-32-le", codecs.BOM_UTF32_LE),
    "crlf": replaced("\n", "\r\n"),
    "cr": replaced("\n", "\r"),
    "doubled cr": replaced("\n", "\r\r\n"),
    "no final newline": lambda text: text.removesuffix("\n").encode(),
    "dos end of file": lambda text: text.encode() + b"\x1a",
    "windows-1252": encoded("cp1252"),
}


@pytest.fixture
def run(tmp_path):
    def run(data, name="p.earl", *options):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return earl("run", path, *options)

    return run


@pytest.mark.parametrize("form", ENCODINGS)
@pytest.mark.parametrize("ending", PROGRAMS)
def test_encodings_and_line_ends(run, ending, form):
    text, output = PROGRAMS[ending]
    result = run(ENCODINGS[form](text), f"Mes idées/été 1{ending.upper()}")
    assert (result.exit_code, result.stdout) == (0, output)
    assert result.stderr == "" or form == "windows-1252"


@pytest.mark.parametrize("form", ENCODINGS)
def test_a_library_and_a_mentioned_file(run, tmp_path, form):
    (tmp_path / "mes verbes é.EARL").write_bytes(ENCODINGS[form]('"été" means\n7 .\n'))
    (tmp_path / "pièce.earl").write_bytes(ENCODINGS[form]("été\n%\n"))
    assert run('"mes verbes é" library "setup" means pièce.earl .').stdout == "7\n"


@pytest.mark.parametrize("form", ENCODINGS)
def test_an_input_script(tmp_path, form):
    program, script = tmp_path / "p.earl", tmp_path / "entrée 1.INPUTS"
    program.write_text('"setup" means key emit key emit A0 analogRead % .')
    script.write_bytes(ENCODINGS[form]("# Café\nanalog\u00a0A0 512\n1ms serial “hi”\n"))
    rig = Rig(build(program, UNO), inputs=script)
    rig.finish(1)
    assert rig.output == b"hi512\n"


@pytest.mark.parametrize(
    ("ending", "plain", "typeset"),
    [
        (".earl", '"it is"', "“it is”"),
        (".earl", '"setup"', "„setup“"),
        (".earl", '"it is"', '"it is”'),
        (".earl", "'A'", "\u2018A\u2019"),
        (".earl", "-5", "\u22125"),
        (".earl", "-5", "\u20135"),
        (".earl", " means ", "\u00a0means\u200b "),
        (".earl", "größe %", unicodedata.normalize("NFD", "größe %")),
        (".earl", '"setup', '\ufeff"setup'),
        (".purl", " ", "\u00a0"),
        (".peli", '."done"', ".“done”"),
        (".peli", " -5 ", "\u00a0\u22125\u200b "),
        (".auld", "We'll ", "We\u2019ll\u00a0"),
    ],
)
def test_typeset_code_means_what_was_typed(run, ending, plain, typeset):
    text, output = PROGRAMS[ending]
    assert plain in text
    result = run(text.replace(plain, typeset), f"p{ending}")
    assert (result.stdout, result.stderr) == (output, "")


@pytest.mark.parametrize(
    ("name", "data", "output", "place", "cause"),
    [
        ("p.earl", '"a\u00a0b" print', "a\u00a0b", "1:3", "no-break space"),
        ("p.earl", "“it\u2019s” print", "it\u2019s", "1:4", "quotation mark"),
        ("p.earl", '\n"25°" print'.encode("cp1252"), "25°", "2:4", "Windows-1252"),
        ("p.auld", "We'll e\u0301\nSin auld lang syne", "[3]", "1:8", "acute accent"),
        ("p.peli", '."a\u00a0b"', "a\u00a0b", "1:4", "no-break space"),
        ("p.peli", '."é"'.encode("cp1252"), "é", "1:3", "Windows-1252"),
        ("p.premier", "\na\u00a0b", "a\u00a0b", "2:2", "no-break space"),
        ("p.premier", "\n“a”", "“a”", "2:1", "quotation mark"),
        ("p.premier", "\né".encode("cp1252"), "é", "2:1", "Windows-1252"),
        ("p.auld", "We'll a\u00a0b\nSin auld lang syne", "[4]", "1:8", "U+00A0"),
        ("p.auld", "We'll é\nSin auld lang syne".encode("cp1252"), "[2]", "1:7", "Windows-1252"),
    ],
)
def test_doubtful_data_is_kept_and_named(run, name, data, output, place, cause):
    result = run(data, name)
    assert (result.exit_code, result.stdout) == (0, output)
    assert f"{name}:{place}: warning" in result.stderr and cause in result.stderr


def test_curly_quotes_between_straight_ones_are_text(run):
    result = run('"say “hi”" print')
    assert (result.stdout, result.stderr) == ("say “hi”", "")


def test_places_count_characters_and_lines_as_an_editor_does(run):
    result = run("( é )\r\n( ü ) nothing".encode("utf-16"))
    assert "p.earl:2:7: error" in result.stderr


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"{\\rtf1\\ansi 1 %}", "rich text"),
        (b"PK\x03\x04\x14\x00", "word processor"),
        (b"\x7fELF\x02\x01\x01\x00\x00\x00", "not a text file"),
        ("1 %\n2 %".encode("utf-16")[:-1], "UTF-16-LE, but line 2"),
        (codecs.BOM_UTF8 + b"1 %\n\n( \xe9 )", "UTF-8, but line 3"),
    ],
)
def test_what_is_no_text_is_refused(run, data, cause):
    result = run(data)
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr and "UTF-8" in result.stderr
