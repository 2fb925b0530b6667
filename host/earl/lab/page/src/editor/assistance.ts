// What the language server adds to the editor: findings, hover, completion and the stack's hints.

import {
  autocompletion,
  completionKeymap,
  type Completion,
  type CompletionContext,
  type CompletionResult,
  insertCompletionText,
} from "@codemirror/autocomplete";
import { setDiagnostics } from "@codemirror/lint";
import { type Extension } from "@codemirror/state";
import { Decoration, hoverTooltip, keymap, WidgetType } from "@codemirror/view";

import type { Doc } from "../documents";
import { el } from "../dom";
import type { Finding } from "../findings";
import { prose } from "../prose";
import type { Editor } from "./editor";
import {
  changesOf,
  type LanguageServer,
  offsetOf,
  type Position,
  positionAt,
  type Range,
  type TextEdit,
} from "./language_server";
import { Layer } from "./layer";
import { spanOf } from "./marks";

interface Suggestion {
  label: string;
  detail?: string;
  documentation?: string;
  sortText?: string;
  textEdit: TextEdit;
  additionalTextEdits?: TextEdit[];
}

export function showFindings(editor: Editor, doc: Doc, findings: Finding[]): void {
  const state = editor.stateOf(doc);
  const diagnostics = findings.flatMap(({ severity, text, place }) =>
    place?.name === doc.name
      ? [{ ...spanOf(state.doc, place), severity, message: text, renderMessage: () => prose(text) }]
      : [],
  );
  editor.dispatch(doc, setDiagnostics(state, diagnostics));
}

class Hint extends WidgetType {
  constructor(readonly text: string) {
    super();
  }

  override eq(other: Hint): boolean {
    return other.text === this.text;
  }

  override ignoreEvent(): boolean {
    return false;
  }

  toDOM(): HTMLElement {
    const className = /^\(\s*\)$/.test(this.text) ? "inlay-hint empty" : "inlay-hint";
    return el("span", { className, ariaHidden: "true" }, this.text);
  }
}

const hints = new Layer();

export function showHints(editor: Editor, server: LanguageServer, doc: Doc): Promise<void> {
  return hints.renew(editor, doc, async (text) => {
    const range = { start: positionAt(text, 0), end: positionAt(text, text.length) };
    const found = await server.ask<{ position: Position; label: string }[]>("inlayHint", doc, {
      range,
    });
    const widgets = (found ?? []).map(({ position, label }) =>
      Decoration.widget({ widget: new Hint(label), side: 1 }).range(offsetOf(text, position)),
    );
    return Decoration.set(widgets, true);
  });
}

function hover(server: LanguageServer, doc: Doc): Extension {
  return hoverTooltip(async ({ state }, offset) => {
    const position = positionAt(state.doc, offset);
    const found = await server
      .ask<{ contents: { value: string }; range?: Range }>("hover", doc, { position })
      .catch(() => null);
    if (!found) return null;
    const { start, end } = found.range ?? { start: position, end: position };
    const create = () => ({ dom: prose(found.contents.value) });
    return { pos: offsetOf(state.doc, start), end: offsetOf(state.doc, end), above: true, create };
  });
}

/** A verb of a library that the program lacks brings the line that adds that, higher up. */
function optionFor(suggestion: Suggestion): Completion {
  const { label, detail, documentation, sortText, textEdit, additionalTextEdits } = suggestion;
  return {
    label,
    detail,
    sortText,
    boost: additionalTextEdits ? -10 : 0,
    info: documentation ? () => prose(documentation) : undefined,
    apply: (view, _, from, to) => {
      const changes = changesOf(view.state.doc, additionalTextEdits ?? []);
      view.dispatch(insertCompletionText(view.state, textEdit.newText, from, to), { changes });
    },
  };
}

function completion(server: LanguageServer, doc: Doc): Extension {
  async function suggest(context: CompletionContext): Promise<CompletionResult | null> {
    const typed = context.matchBefore(/[^\s"]*/);
    if (!typed || !(context.explicit || /^\p{L}./u.test(typed.text))) return null;
    const position = positionAt(context.state.doc, context.pos);
    const found = await server
      .ask<{ items: Suggestion[] }>("completion", doc, { position })
      .catch(() => null);
    const start = found?.items[0]?.textEdit.range.start;
    if (!start) return null;
    const [from, options] = [offsetOf(context.state.doc, start), found.items.map(optionFor)];
    return { from, options, validFor: /^[^\s"]*$/ };
  }
  // Enter must stay a new line, since most lines end in a word that begins others.
  const keys = completionKeymap.map((each) =>
    each.key === "Enter" ? { ...each, key: "Tab" } : each,
  );
  const completing = autocompletion({
    override: [suggest],
    icons: false,
    defaultKeymap: false,
    // Or a Tab just after the list has opened would not take its word.
    interactionDelay: 0,
  });
  return [completing, keymap.of(keys)];
}

export function assistance(server: LanguageServer, doc: Doc): Extension {
  return doc.language ? [hints.field, hover(server, doc), completion(server, doc)] : [];
}
