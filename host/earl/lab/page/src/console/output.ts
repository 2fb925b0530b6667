// The end of what the program has printed, which the monitor shows and the plotter reads.

import { Signal } from "../signal";
import type { Worker } from "../worker";

const MOST_LETTERS = 64_000;
const MOST_LINES = 1000;
/** Letters that the usual font lacks are slow to lay out, and binary output is full of them. */
const MOST_RARE_LETTERS = 2000;

export class Output {
  readonly changed = new Signal();
  text = "";
  /** How many lines have come before `text`. */
  droppedLines = 0;

  constructor(worker: Worker) {
    worker.lost.on((why) => why.length || this.clear());
    worker.framed.on(({ output }) => {
      if (output?.afresh) this.clear();
      if (output) this.add(output.text);
    });
  }

  clear(): void {
    [this.text, this.droppedLines] = ["", 0];
    this.changed.emit();
  }

  private add(printed: string): void {
    // A control character is shown as its picture.
    const visible = printed.replace(/[^\t\n -\uffff]/g, (letter) =>
      letter === "\r" ? "" : String.fromCharCode(0x2400 + letter.charCodeAt(0)),
    );
    const lines = (this.text + visible).split("\n");
    this.text = lines.slice(-MOST_LINES).join("\n").slice(-MOST_LETTERS);
    const rare = [...this.text.matchAll(/[\u0530-\uffff]/g)];
    this.text = this.text.slice(rare.at(-MOST_RARE_LETTERS)?.index);
    this.droppedLines += lines.length - this.text.split("\n").length;
    this.changed.emit();
  }
}
