import { StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

import type { Doc } from "../documents";
import type { Editor } from "./editor";

/** Decorations that the language server supplies. They move with edits until it sends new ones. */
export class Layer {
  private readonly replace = StateEffect.define<DecorationSet>();
  private readonly busy = new Set<Doc>();
  private readonly wanted = new Set<Doc>();
  readonly field = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, { changes, effects }) =>
      effects.find((effect) => effect.is(this.replace))?.value ?? old.map(changes),
    provide: (field) => EditorView.decorations.from(field),
  });

  /** One question at a time is out for each document, and an answer to an old text is dropped. */
  async renew(editor: Editor, doc: Doc, ask: (text: Text) => Promise<DecorationSet | null>) {
    this.wanted.add(doc);
    if (this.busy.has(doc)) return;
    this.busy.add(doc);
    while (this.wanted.delete(doc)) {
      const text = editor.stateOf(doc).doc;
      const found = await ask(text).catch(() => null);
      if (found && editor.stateOf(doc).doc === text) {
        editor.dispatch(doc, { effects: this.replace.of(found) });
      }
    }
    this.busy.delete(doc);
  }
}
