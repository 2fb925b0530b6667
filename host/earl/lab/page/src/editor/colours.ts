// Colours. A program's come from the language server, whose lexers are the compiler's own.

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { EditorState, type Extension, RangeSetBuilder } from "@codemirror/state";
import { Decoration } from "@codemirror/view";
import { tags } from "@lezer/highlight";

import type { Doc } from "../documents";
import type { Editor } from "./editor";
import { type LanguageServer, offsetOf } from "./language_server";
import { Layer } from "./layer";

/** By the server's names for kinds of token. */
const STYLES: Record<string, string> = {
  comment: "comment",
  string: "string",
  number: "number",
  enumMember: "number",
  keyword: "keyword",
  function: "name",
  variable: "variable",
  parameter: "local",
};
const NUMBERS_IN_A_TOKEN = 5;

const SCRIPT_WORDS: [RegExp, string | null][] = [
  [/^#.*/, "comment"],
  [/^"(?:[^"\\]|\\.)*"?/, "string"],
  [/^[-+]?\.?\d[^\s#]*/, "number"],
  [/^(?:attach|place|board|pin|analog|serial|power|i2c|millis|eeprom)(?!\S)/i, "keyword"],
  [/^(?:[^\s#]+|\s+)/, null],
];
const SCRIPT: Extension = [
  StreamLanguage.define({
    token: (stream) => SCRIPT_WORDS.find(([pattern]) => stream.match(pattern))?.[1] ?? null,
    languageData: { commentTokens: { line: "#" } },
  }),
  syntaxHighlighting(
    HighlightStyle.define(
      (["comment", "string", "number", "keyword"] as const).map((name) => ({
        tag: tags[name],
        class: `code-${name}`,
      })),
    ),
  ),
];
const BRACKETED_COMMENTS = EditorState.languageData.of(() => [
  { commentTokens: { block: { open: "(", close: ")" } } },
]);

const layer = new Layer();

export function colours({ name, language }: Doc): Extension {
  if (!language) return name.endsWith(".txt") ? SCRIPT : [];
  return [layer.field, ["earl", "pelister"].includes(language) ? BRACKETED_COMMENTS : []];
}

export function showColours(editor: Editor, server: LanguageServer, doc: Doc): Promise<void> {
  return layer.renew(editor, doc, async (text) => {
    const found = await server.ask<{ data: number[] }>("semanticTokens/full", doc, {});
    if (!found) return null;
    const marks = new RangeSetBuilder<Decoration>();
    let [line, character] = [0, 0];
    for (let at = 0; at < found.data.length; at += NUMBERS_IN_A_TOKEN) {
      const [down = 0, along = 0, length = 0, kind = 0, isBuiltIn] = found.data.slice(
        at,
        at + NUMBERS_IN_A_TOKEN,
      );
      [line, character] = [line + down, down ? along : character + along];
      const style = STYLES[server.tokenKinds[kind] ?? ""];
      const mark = Decoration.mark({
        class: `code-${isBuiltIn && style === "name" ? "operator" : style}`,
      });
      const from = offsetOf(text, { line, character });
      const to = offsetOf(text, { line, character: character + length });
      if (from < to) marks.add(from, to, mark);
    }
    return marks.finish();
  });
}
