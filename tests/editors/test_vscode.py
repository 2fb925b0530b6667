"""The extension's grammars, under VS Code's tokenizer, and its package."""

import json
import zipfile
from importlib.metadata import version
from pathlib import Path

from earl.devtools.extension import EXTENSION_FOLDER, package
from earl.editing.glossaries import GLOSSARIES
from earl.editing.syntax import syntax_of
from earl.editing.tokens import Kind
from earl.lab.node import installed_packages, node
from earl.outer.builtins import CONTROL_WORDS, DIRECTIVES
from earl.source.languages import GUESTS, LANGUAGES, is_source_name, language_of
from earl.source.position import Source
from earl_sim.spec.boards import BOARDS

HERE = Path(__file__).parent
SCOPES = {
    Kind.COMMENT: "comment",
    Kind.STRING: "string",
    Kind.NUMBER: "constant",
    Kind.KEYWORD: "keyword",
}
AWKWARD = [
    ("earl", " ".join(each.name for each in (*CONTROL_WORDS, *DIRECTIVES)) + " ELSE"),
    ("earl", r"""(a (b)
     "c)dup f(x) "(\")"(d) '(' ''' '\x41' ' f “é” 2dup -0x1F 1e3 .5 1.5x +nextx "open"""),
    ("pelister", " ".join(GLOSSARIES["pelister"]) + ' a\n(b"1 ( (x) ) 5. inf 0x.8p1 5x if DUPE'),
    ("earl", "\u201fa (b\u201d \u201ac\u2019 \u2019 f \u22121e\u20133"),
    ("pelister", ".\u201ca ( DUP\u201d \u22121 \u2013 ."),
    ("auld", "We\u2018ll\u00a0go\nSin\u00a0auld lang syne"),
    ("purl", " ".join(GLOSSARIES["purl"]) + "\nk1P22,sleepy_sl K1x réP"),
    ("auld", "\n".join(GLOSSARIES["auld"])),
    ("auld", " we\u2019ll go,\nFor,auld lang syne!\nAnd a. \nBut,"),
    ("premier", " " + "".join(sorted(set(GLOSSARIES["premier"]) - set("'`\"[|"))) + "\nO 1\n\n["),
    ("premier", """'"`1"a'"b"x[a[']]]12|c'|O"""),
    ("premier", "1O\n2"),
]  # fmt: skip


def test_the_grammars_agree_with_the_lexers(tmp_path):
    paths = sorted(
        each for each in (HERE.parents[1] / "examples").rglob("*") if is_source_name(each.name)
    )
    texts = [(language_of(path), path.read_text(encoding="utf-8")) for path in paths]
    # A grammar cannot count Premier's lines of code.
    samples = [each for each in texts if each[0] != "premier" or not each[1][0].isdigit()] + AWKWARD
    (tmp_path / "samples.json").write_text(json.dumps(samples), encoding="utf-8")
    packages = {"NODE_PATH": str(installed_packages(EXTENSION_FOLDER))}
    done = node(HERE / "scopes.cjs", EXTENSION_FOLDER, "samples.json", cwd=tmp_path, env=packages)
    assert done.returncode == 0, done.stdout
    wrong = []
    for (language, text), scopes in zip(samples, json.loads(done.stdout), strict=True):
        for at, kind, _ in syntax_of(Source(language, text), language).tokens:
            is_guests_own = kind is Kind.BUILT_IN and language != "earl"
            wanted = "support" if is_guests_own else SCOPES.get(kind, "source")
            found = scopes[at.line - 1][at.column - 1 :][: len(at.word)]
            if set(found) != {wanted} and kind is not Kind.LOCAL:
                wrong.append((language, at.word, wanted, found))
    assert wrong == []


def test_the_package_has_all_that_its_manifest_names(tmp_path):
    package(tmp_path / "earl.vsix")
    with zipfile.ZipFile(tmp_path / "earl.vsix") as archive:
        files = {name.removeprefix("extension/"): archive.read(name) for name in archive.namelist()}
    manifest = json.loads(files["package.json"])
    offers = manifest["contributes"]
    named = [manifest["main"], *(each["path"] for each in offers["grammars"])]
    named += filter(None, (each.get("configuration") for each in offers["languages"]))
    assert {each.removeprefix("./") for each in named} | {"LICENSE.txt"} <= set(files)
    assert all(
        each["command"].encode() in files["dist/extension.js"] for each in offers["commands"]
    )
    assert b"vscode-languageclient" in files["dist/licences.txt"]
    assert not any("node_modules" in name or name.endswith(".ts") for name in files)

    assert manifest["version"] == version("earl-arduino")
    endings = {each["id"]: tuple(each["extensions"]) for each in offers["languages"]}
    assert endings == {"earl": (".earl",), **GUESTS}
    assert tuple(each["language"] for each in offers["breakpoints"]) == LANGUAGES
    assert set(offers["configuration"]["properties"]["earl.board"]["enum"]) == {"", *BOARDS}
