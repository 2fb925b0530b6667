// The circuit's panel. It keeps nothing of its own: each change goes to the script, and comes back
// as a new drawing.

import "./circuit.css";

import { el } from "../dom";
import type { CircuitHost, CircuitPanel } from "../slot";
import type { Change, Drawing, Frame } from "./drawing";
import { Inspector } from "./inspector";
import { Notices } from "./notices";
import { Palette } from "./palette";
import { Sound } from "./sound";
import { Stage } from "./stage";

const ZOOM_STEP = 1.25;

export function mountCircuit(slot: HTMLElement, host: CircuitHost): CircuitPanel {
  return new Panel(slot, host);
}

class Panel implements CircuitPanel {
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
      play: (line: string) => host.play(line),
      reveal: (line: number) => host.reveal(line),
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
        el("span", { className: "spacer" }),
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

  draw(json: unknown): void {
    const drawing = (this.drawing = json as Drawing);
    this.stage.draw(drawing);
    this.notices.showErrors(drawing.errors);
    this.notices.showRefusal("");
    this.palette.offers = drawing.palette;
    this.tidy.disabled = !drawing.parts.some((part) => part.place);
    this.sound.button.hidden = !drawing.parts.some((part) => part.view.kind === "buzzer");
    const isGone = this.selected && !drawing.parts.some((part) => part.name === this.selected);
    this.select(isGone ? this.newName : this.selected);
  }

  show(json: unknown): void {
    const frame = (this.frame = json as Frame | null);
    this.stage.show(frame);
    this.inspector.show(frame);
    this.notices.showWarnings(frame?.warnings ?? []);
    this.sound.show(this.isRunning ? frame : null);
  }

  setRunning(isRunning: boolean): void {
    this.isRunning = isRunning;
    this.slot.classList.toggle("running", isRunning);
    this.show(this.frame);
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
      if (this.drawing && change.do !== "set") this.draw(this.drawing);
      this.notices.showRefusal(error instanceof Error ? error.message : String(error));
    });
  }
}
