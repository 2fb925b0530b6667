// Joins the circuit's panel to the running program and to the script that it is drawn from.

import { redo, undo } from "@codemirror/commands";

import { mountCircuit } from "./circuit/panel";
import type { Documents } from "./documents";
import type { Editor } from "./editor/editor";
import { attempt } from "./notices";
import type { Program } from "./program";

export function wireCircuit(
  slot: HTMLElement,
  program: Program,
  documents: Documents,
  editor: Editor,
): void {
  const { worker } = program;
  // Each change is made to the text that the one before it left.
  let turn: Promise<unknown> = Promise.resolve();

  async function rewrite(change: object): Promise<void> {
    if (!program.script) throw new Error("Open a program first.");
    const doc = await documents.open(program.script);
    const { text } = doc;
    const rewritten = await worker.ask("rewrite", { text, change });
    if (rewritten === null || doc.text !== text) throw new Error("Please try that again.");
    documents.edit(doc, rewritten);
    await documents.save(doc);
  }

  const panel = mountCircuit(slot, {
    play: (line) => program.play(line),
    change: (change) => {
      const done = turn.then(() => rewrite(change));
      turn = done.catch(() => null);
      return done;
    },
    reveal: (line) => {
      const name = program.script;
      if (name) attempt(() => editor.goTo({ name, line, column: 0, length: 0 }))();
    },
  });

  let drawn = "";
  let picture: unknown = null;
  let isRunning = false;
  worker.drawn.on(({ drawing }) => {
    if (drawn === JSON.stringify(drawing)) return;
    drawn = JSON.stringify(drawing);
    panel.draw(drawing);
    panel.show(picture);
  });
  worker.framed.on((frame) => frame.picture && panel.show((picture = frame.picture)));
  program.changed.on(() => {
    if (!program.run && picture) panel.show((picture = null));
    const runs = program.isMoving || program.hasEnded;
    if (runs !== isRunning) panel.setRunning((isRunning = runs));
  });

  slot.addEventListener("keydown", (event) => {
    const doc = documents.find(program.script ?? "");
    const isUndo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
    if (doc && isUndo && !(event.target instanceof HTMLInputElement)) {
      editor.command(doc, event.shiftKey ? redo : undo);
    }
  });
}
