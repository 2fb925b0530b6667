// The circuit's panel. It keeps nothing of its own: each change goes to the script, and comes back
// as a new drawing.

import "./circuit.css";

import { el } from "../dom";
import { messageOf } from "../notices";
import { spacer } from "../widgets";
import type { Change, Drawing, Frame } from "./drawing";
import { Inspector } from "./inspector";
import { Notices } from "./notices";
import { Palette } from "./palette";
import { Sound } from "./sound";
import { Stage } from "./stage";

const ZOOM_STEP = 1.25;

interface CircuitHost {
  /** Act now on a line of an input script, which has no time. */
  play: (line: string) => void;
  reset: () => void;
  /** Rewrite the circuit's script. It rejects with an Error that says why not. */
  change: (change: Change) => Promise<void>;
  /** Open the script at this line. */
  reveal: (line: number) => void;
}

export class CircuitPanel {
  private readonly stage;
  private readonly inspector;
  private readonly notices;
  private readonly palette = new Palette((title) => this.change({ do: "add", title }));
  private readonly sound = new Sound();
  private readonly tidy = el(
    "button",
    { title: "Lay the parts out afresh", disabled: true },
    "Tidy",
  );
  private drawing: Drawing | null = null;
  private frame: Frame | null = null;
  private selected: string | null = null;
  /** What the selected part may be called in the next drawing. */
  private newName: string | null = null;
  private isRunning = false;

  constructor(
    private readonly slot: HTMLElement,
    private readonly host: CircuitHost,
  ) {
    const actions = {
      ...host,
      change: (change: Change) => this.change(change),
      refuse: (text: string) => this.notices.showRefusal(text),
      select: (name: string | null) => this.select(name),
    };
    this.stage = new Stage(actions);
    this.inspector = new Inspector(actions);
    this.notices = new Notices(actions.reveal);
    this.tidy.onclick = () => this.change({ do: "tidy" });
    const { viewport } = this.stage;
    const zoomer = (sign: string, ariaLabel: string, factor: number) =>
      el(
        "button",
        { className: "icon", ariaLabel, title: ariaLabel, onclick: () => viewport.zoomBy(factor) },
        sign,
      );
    slot.classList.add("circuit");
    slot.append(
      el(
        "div",
        { className: "bar" },
        this.palette.button,
        this.tidy,
        this.sound.button,
        spacer(),
        zoomer("−", "Zoom out", 1 / ZOOM_STEP),
        zoomer("+", "Zoom in", ZOOM_STEP),
        el("button", { title: "Show the whole circuit", onclick: () => viewport.fit() }, "Fit"),
      ),
      viewport.element,
      this.inspector.element,
      this.notices.element,
      this.palette.element,
    );
  }

  draw(drawing: Drawing): void {
    if (JSON.stringify(drawing) !== JSON.stringify(this.drawing)) this.redraw(drawing);
  }

  /** All that moves, now or in the past; null when nothing runs. */
  show(frame: Frame | null): void {
    this.frame = frame;
    this.stage.show(frame);
    this.inspector.show(frame);
    this.notices.showWarnings(frame?.warnings ?? []);
    this.sound.show(this.isRunning ? frame : null);
  }

  setRunning(isRunning: boolean): void {
    if (isRunning === this.isRunning) return;
    this.isRunning = isRunning;
    this.slot.classList.toggle("running", isRunning);
    this.show(this.frame);
  }

  private redraw(drawing: Drawing): void {
    this.drawing = drawing;
    this.stage.draw(drawing);
    this.notices.showErrors(drawing.errors);
    this.notices.showRefusal("");
    this.palette.offer(drawing.palette);
    this.tidy.disabled = !drawing.parts.some((part) => part.place);
    this.sound.button.hidden = !drawing.parts.some((part) => part.view.kind === "buzzer");
    const isGone = this.selected && !drawing.parts.some((part) => part.name === this.selected);
    this.select(isGone ? this.newName : this.selected);
  }

  private select(name: string | null): void {
    const part = this.drawing?.parts.find((each) => each.name === name);
    [this.selected, this.newName] = [part?.name ?? null, null];
    this.stage.mark(this.selected);
    if (this.drawing) this.inspector.draw(part, this.drawing);
    this.show(this.frame);
  }

  private change(change: Change): void {
    if (change.do === "set") this.newName = change.as.trim().toLowerCase();
    this.host.change(change).catch((error: unknown) => {
      // What was moved or chosen goes back to what the script says, but what was typed stays.
      if (this.drawing && change.do !== "set") this.redraw(this.drawing);
      this.notices.showRefusal(messageOf(error));
    });
  }
}
