// Joins the circuit's panel to the running program and to the script that it is drawn from.

import { redo, undo } from "@codemirror/commands";

import type { Change } from "./circuit/drawing";
import { CircuitPanel } from "./circuit/panel";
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

  async function rewrite(change: Change): Promise<void> {
    if (!program.script) throw new Error("Open a program first.");
    const doc = await documents.open(program.script);
    const { text } = doc;
    const rewritten = await worker.ask("rewrite", { text: doc.isDeleted ? "" : text, change });
    if (rewritten === null || doc.text !== text) throw new Error("Please try that again.");
    documents.edit(doc, rewritten);
    await documents.save(doc);
  }

  const panel = new CircuitPanel(slot, {
    play: (line) => program.play(line),
    reset: () => program.reset(),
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

  worker.drawn.on(({ drawing }) => panel.draw(drawing));
  worker.framed.on(({ picture }) => picture && panel.show(picture));
  worker.lost.on(() => panel.show(null));
  program.changed.on(() => panel.setRunning(program.isMoving || program.hasEnded));

  slot.addEventListener("keydown", (event) => {
    const doc = documents.find(program.script ?? "");
    const isUndo = (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z";
    if (doc && isUndo && !(event.target instanceof HTMLInputElement)) {
      editor.command(doc, event.shiftKey ? redo : undo);
    }
  });
}
