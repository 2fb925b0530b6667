// Shows in the editor where the program stands.

import { EditorView } from "@codemirror/view";

import type { Doc, Documents } from "../documents";
import type { Editor } from "../editor/editor";
import { setStanding, spanOf } from "../editor/marks";
import type { Place } from "../findings";
import type { Frame } from "../worker";

/** Half-typed programs often fault, which must not take the text from under the user's hands. */
const TYPING_MS = 2000;

export class StandingMark {
  private marked: Doc | null = null;
  private editedAt = -Infinity;

  constructor(
    private readonly editor: Editor,
    private readonly documents: Documents,
  ) {
    documents.edited.on((doc) => {
      if (doc === editor.active) this.editedAt = performance.now();
    });
  }

  clear(): void {
    if (this.marked) this.editor.dispatch(this.marked, { effects: setStanding.of(null) });
    this.marked = null;
  }

  async show(place: Place, stop: Frame["stop"]): Promise<void> {
    const isTyping = performance.now() < this.editedAt + TYPING_MS;
    const doc = await (isTyping ? this.documents : this.editor).open(place.name);
    this.clear();
    this.marked = doc;
    const fault = stop?.reason === "fault" ? withoutPlace(stop.text) : undefined;
    const { from } = spanOf(this.editor.stateOf(doc).doc, place);
    const scroll = isTyping ? [] : [EditorView.scrollIntoView(from, { yMargin: 80 })];
    this.editor.dispatch(doc, { effects: [setStanding.of({ place, fault }), ...scroll] });
  }
}

/** A fault's report is shown at its line, so it need not name or quote that. */
function withoutPlace(report: string): string {
  return report
    .replace(/^.*?: error: /, "")
    .replace(/\n {4}.*/g, "")
    .replaceAll("\n  ", "\n");
}
