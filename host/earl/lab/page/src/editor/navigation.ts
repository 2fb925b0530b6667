// From a name to its definition and its mentions, and renaming it in all of them.

import type { Extension } from "@codemirror/state";
import { EditorView, keymap } from "@codemirror/view";

import type { Doc, Documents } from "../documents";
import { el } from "../dom";
import type { Place } from "../findings";
import { attempt } from "../notices";
import { askFor, hint, openDialog } from "../widgets";
import type { Editor } from "./editor";
import {
  changesOf,
  type LanguageServer,
  placeOf,
  positionAt,
  type Range,
  type TextEdit,
} from "./language_server";

interface Location {
  uri: string;
  range: Range;
}

export class Navigation {
  constructor(
    private readonly server: LanguageServer,
    private readonly documents: Documents,
    private readonly editor: Editor,
  ) {}

  extension(doc: Doc): Extension {
    const atCursor = (action: (doc: Doc, offset: number) => void | Promise<void>) => {
      return ({ state }: EditorView) => {
        attempt(() => action(doc, state.selection.main.head))();
        return true;
      };
    };
    const keys = [
      {
        key: "F12",
        run: atCursor((...at) => this.toDefinition(...at)),
        shift: atCursor((...at) => this.listMentions(...at)),
      },
      { key: "F2", run: atCursor((...at) => this.askNewName(...at)) },
    ];
    const clicks = EditorView.domEventHandlers({
      mousedown: (event, view) => {
        const offset = event.ctrlKey || event.metaKey ? view.posAtCoords(event) : null;
        if (offset !== null) attempt(() => this.toDefinition(doc, offset))();
        return offset !== null;
      },
    });
    return doc.language ? [keymap.of(keys), clicks] : [];
  }

  private ask<T>(method: string, doc: Doc, offset: number, more = {}): Promise<T | null> {
    const position = positionAt(this.editor.stateOf(doc).doc, offset);
    return this.server.ask<T>(method, doc, { position, ...more });
  }

  private placesOf(found: Location | Location[] | null): Place[] {
    return [found ?? []].flat().flatMap(({ uri, range }) => {
      const name = this.server.nameOf(uri);
      return name ? [placeOf(name, range)] : [];
    });
  }

  private async toDefinition(doc: Doc, offset: number): Promise<void> {
    const [place] = this.placesOf(await this.ask("definition", doc, offset));
    if (place) await this.editor.goTo(place);
  }

  private async listMentions(doc: Doc, offset: number): Promise<void> {
    const context = { includeDeclaration: true };
    const places = this.placesOf(await this.ask("references", doc, offset, { context }));
    const rows = places.map(async (place) => {
      const { text } = await this.documents.open(place.name);
      const onclick = attempt(() => {
        dialog.close();
        return this.editor.goTo(place);
      });
      const code = el("code", {}, text.split("\n")[place.line - 1]?.trim());
      const where = el("span", { className: "where" }, `${place.name}:${place.line}`);
      return el("button", { className: "row", onclick }, code, where);
    });
    const listed = rows.length ? await Promise.all(rows) : [hint("The cursor is not on a name.")];
    const dialog = openDialog("Mentions", el("div", { className: "scrolling" }, ...listed));
  }

  private askNewName(doc: Doc, offset: number): void {
    const { text, from } = this.editor.stateOf(doc).doc.lineAt(offset);
    const before = /[^\s"]*$/.exec(text.slice(0, offset - from))?.[0] ?? "";
    const name = before + /^[^\s"]*/.exec(text.slice(offset - from))?.[0];
    askFor("Rename", `A new name for ${name}, wherever it is mentioned.`, name, async (newName) => {
      type Renaming = { changes?: Record<string, TextEdit[]> };
      const found = await this.ask<Renaming>("rename", doc, offset, { newName });
      if (!found?.changes) throw new Error("This is no name of the program's own.");
      await this.change(found.changes);
    });
  }

  private async change(changes: Record<string, TextEdit[]>): Promise<void> {
    const opening = Object.entries(changes).map(async ([uri, edits]) => {
      return { doc: await this.documents.open(this.server.nameOf(uri) ?? uri), edits };
    });
    for (const { doc, edits } of await Promise.all(opening)) {
      this.editor.dispatch(doc, { changes: changesOf(this.editor.stateOf(doc).doc, edits) });
    }
  }
}
