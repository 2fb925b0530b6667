"""`earl lsp` as a process, with pytest-lsp for its client."""

import asyncio
import os
import subprocess

import pytest
import pytest_asyncio
from lsprotocol import types
from pygls.exceptions import JsonRpcException

from support.commands import EARL
from support.editor import Editor

pytestmark = pytest.mark.asyncio(loop_scope="module")
WHOLE = types.Range(types.Position(0, 0), types.Position(9999, 0))


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def server():
    # With so many steps, only a newer edit ends an endless loop.
    editor = await Editor().start(env={**os.environ, "EARL_BUILD_STEPS": "9" * 15})
    yield editor
    await editor.stop()


@pytest.fixture
def uri(server, tmp_path):
    uri = (tmp_path / "main é.earl").as_uri()
    yield uri
    server.close(uri)


def span(found):
    start, end = found.start, found.end
    assert start.line == end.line
    return start.line, start.character, end.character


def texts(findings):
    return [each.message.split("\n")[0] for each in findings]


async def test_all_errors_come_and_go(server, uri):
    broken = '"a" means if .\n"b" means 1 if 2 then .\n"setup" means dealy a b .\n'
    found = await server.findings(uri, server.open(uri, broken))
    assert [(span(each.range), each.severity) for each in found] == [
        ((0, 10, 12), types.DiagnosticSeverity.Error),
        ((1, 12, 14), types.DiagnosticSeverity.Warning),
        ((2, 14, 19), types.DiagnosticSeverity.Error),
    ]
    assert found[2].message == "unknown verb `dealy`\nhint: did you mean `delay`?"
    assert await server.findings(uri, server.change(uri, '"setup" means .')) == []
    server.change(uri, broken)
    server.close(uri)
    while await server.findings(uri):
        pass


async def test_values_are_followed_later_and_those_findings_stay_while_one_types(server, uri):
    text = '"setup" means\n  9 1023 analogWrite .\n'
    assert await server.findings(uri, server.open(uri, text)) == []
    (late,) = await server.findings(uri)
    assert "takes a duty from 0 to 255" in late.message
    (moved,) = await server.findings(uri, server.change(uri, "\n\n" + text))
    assert (span(late.range), span(moved.range)) == ((1, 9, 20), (3, 9, 20))
    assert await server.findings(uri, server.change(uri, text.replace("1023", "10"))) == []


async def test_positions_count_utf16_units_and_editors_lines(server, uri):
    text = '\ufeff"é😀" means .\r\n( \f\u2028 )\r\r\n"setup" means "😀😀" drop é😀 oops .\r\n'
    (found,) = await server.findings(uri, server.open(uri, text))
    assert span(found.range) == (3, 30, 34)
    assert span((await server.ask("hover", uri, (3, 27))).range) == (3, 26, 29)
    assert span((await server.ask("definition", uri, (3, 27))).range) == (0, 2, 5)


async def test_a_client_may_choose_utf8(tmp_path):
    uri = (tmp_path / "a.earl").as_uri()
    editor = await Editor().start("--board", "mega", like="neovim@v0.11.0")
    assert editor.offers.position_encoding == "utf-8"
    (found,) = await editor.findings(uri, editor.open(uri, '"setup" means "é😀" % A15 % oops .'))
    assert span(found.range) == (0, 31, 35)
    await editor.stop()


async def test_hover_completion_and_definition_reach_into_the_library(server, uri):
    server.open(uri, '( Arm. )\n"servo" library\n"setup" means 9 90 servoWrite lcdCl')
    hover = (await server.ask("hover", uri, (2, 22))).contents.value
    assert hover.startswith("```earl\nservoWrite ( pin degrees -- )\n```\n\nTurn a servo")
    place = await server.ask("definition", uri, (2, 22))
    assert place.uri.endswith("/stdlib/servo.earl") and span(place.range)[1:] == (1, 11)
    items = {each.label: each for each in (await server.ask("completion", uri, (2, 35))).items}
    assert span(items["lcdClear"].text_edit.range) == (2, 30, 35)
    (adding,) = items["lcdClear"].additional_text_edits
    assert (span(adding.range), adding.new_text) == ((1, 0, 0), '"lcd" library\n')
    assert not items["servoWrite"].additional_text_edits


async def test_outline_hints_and_colours(server, uri):
    text = '"z" record "n" varies. endrecord\n"f" means ( a -- b )\n  dup ( x\n) 2 z.n'
    server.open(uri, text)
    outline = await server.ask("documentSymbol", uri)
    assert [(each.name, each.detail) for each in outline] == [("z", None), ("f", "( a -- b )")]
    assert [each.name for each in outline[0].children] == ["n"]
    hints = await server.ask("inlayHint", uri, range=WHOLE)
    assert [(each.position.line, each.position.character, each.label) for each in hints] == [
        (1, 20, "( a )"),
        (2, 9, "( a a )"),
        (3, 7, "( a a 2 &z.n )"),
    ]
    names = server.offers.semantic_tokens_provider.legend.token_types
    data = (await server.ask("semanticTokens/full", uri)).data
    tokens = [(*data[n : n + 3], names[data[n + 3]]) for n in range(0, len(data), 5)]
    assert tokens[-5:] == [
        (1, 2, 3, "function"),
        (0, 4, 3, "comment"),
        (1, 0, 1, "comment"),
        (0, 2, 1, "number"),
        (0, 2, 3, "variable"),
    ]


async def test_an_unsaved_buffer_counts_where_it_is_mentioned(server, uri, tmp_path):
    library = tmp_path / "parts.earl"
    library.write_text('"old" means .')
    found = await server.findings(uri, server.open(uri, '"parts" library "setup" means new .'))
    assert texts(found) == ["unknown verb `new`"]
    server.open(library.as_uri(), '"new" means .')
    assert await server.findings(uri) == []
    server.change(library.as_uri(), '\n"new" means')
    (found,) = await server.findings(uri)
    assert found.message.startswith("parts.earl:2:7: this definition is never closed")
    assert span(found.range) == (0, 1, 6)
    assert found.related_information[0].location.uri == library.as_uri()
    server.close(library.as_uri())
    assert texts(await server.findings(uri)) == ["unknown verb `new`"]


async def test_a_library_is_checked_again_when_its_program_supplies_a_name(server, uri, tmp_path):
    library = (tmp_path / "parts.earl").as_uri()
    server.open(uri, '"parts" library')
    assert await server.findings(library, server.open(library, '"f" means LIMIT .'))
    server.change(uri, '"parts" library "LIMIT" means 3 .')
    while await server.findings(library):
        pass
    server.close(library)


async def test_references_and_rename_cover_files_that_are_not_open(server, uri, tmp_path):
    library = tmp_path / "parts.earl"
    library.write_bytes('( é )\r\r\n"blink" means .\r\n'.encode("utf-16"))
    server.open(uri, '"parts" library "setup" means BLINK .')
    context = types.ReferenceContext(include_declaration=False)
    (found,) = await server.ask("references", uri, (0, 31), context=context)
    assert (found.uri, span(found.range)) == (uri, (0, 30, 35))
    assert span(await server.ask("prepareRename", uri, (0, 31))) == (0, 30, 35)
    changes = (await server.ask("rename", uri, (0, 31), new_name="wink")).changes
    assert {each: [span(edit.range) for edit in edits] for each, edits in changes.items()} == {
        uri: [(0, 30, 35)],
        library.as_uri(): [(2, 1, 6)],
    }
    with pytest.raises(JsonRpcException, match="the board runs `loop` by its name"):
        await server.ask("rename", uri, (0, 31), new_name="loop")


async def test_endless_code_holds_nothing_up(server, uri):
    text = '"f" means ( -- ) .\nbegin key? drop "Content-Length: 1" % again\n"setup" means f .'
    assert await server.findings(uri, server.open(uri, text)) == []
    await asyncio.sleep(0.05)
    assert "f ( -- )" in (await server.ask("hover", uri, (2, 14))).contents.value
    server.change(uri, "begin again")
    await asyncio.sleep(0.05)
    assert await server.findings(uri, server.change(uri, '"setup" means 0.5 delay .')) == []
    assert "float" in (await server.findings(uri))[0].message


async def test_the_board_is_a_setting(server, uri):
    found = await server.findings(uri, server.open(uri, '"setup" means A15 % .'))
    assert texts(found) == ["unknown verb `A15`"]
    server.configure(board="mega")
    assert await server.findings(uri) == []
    server.configure(board="due")
    server.configure(board="")
    while not await server.findings(uri):
        pass
    assert server.messages[-1].startswith("EARL has no board `due`")


async def test_a_buffer_with_no_file_has_the_editors_language(server):
    uri = "untitled:Untitled-1"
    found = await server.findings(uri, server.open(uri, "1 IF \ud800", "pelister"))
    assert texts(found) == ["this `IF` has no `THEN`", "unknown word `\ufffd`"]
    assert "flag --" in (await server.ask("hover", uri, (0, 2))).contents.value
    assert await server.ask("hover", uri, (70, 70)) is None
    server.close(uri)


async def test_it_reads_nothing_outside_the_folder_that_it_is_confined_to(tmp_path):
    (tmp_path / "secret.earl").write_text('"hidden" means ( Top secret. ) .')
    (folder := tmp_path / "project").mkdir()
    (folder / "link.earl").symlink_to(tmp_path / "secret.earl")
    editor = await Editor().start(env={**os.environ, "EARL_CONFINE": str(folder)})
    uri = (folder / "main.earl").as_uri()
    editor.open(uri, "")
    for text in ('"../secret" library', '"link" library', "link.earl"):
        found = await editor.findings(uri, editor.change(uri, f'hidden\n"lcd" library {text}'))
        assert "outside the project's folder" in found[-1].message
        assert await editor.ask("hover", uri, (0, 1)) is None
    assert await editor.ask("documentSymbol", (tmp_path / "secret.earl").as_uri()) == []
    await editor.stop()


async def test_it_ends_quietly_with_its_input():
    done = subprocess.run([*EARL, "lsp"], input=b"", capture_output=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (1, b"", b"")


async def test_a_client_with_no_capabilities_gets_the_plain_forms(tmp_path):
    editor, uri = await Editor().start(like=None), (tmp_path / "main.earl").as_uri()
    editor.open(uri, '"z" record "n" varies. endRecord  "f" means ( a -- b ) .')
    shown = (await editor.ask("hover", uri, (0, 35))).contents
    outline = await editor.ask("documentSymbol", uri)
    await editor.stop()
    assert (shown.kind, shown.value) == ("plaintext", "f ( a -- b )")
    names = [(each.name, each.container_name, each.location.uri) for each in outline]
    assert names == [("z", None, uri), ("n", "z", uri), ("f", None, uri)]


async def test_endless_code_is_pointed_out_long_before_the_builds_limit(server, uri):
    assert await server.findings(uri, server.open(uri, "\nbegin again")) == []
    (found,) = await server.findings(uri)
    assert found.range.start.line == 1 and "takes long" in found.message
