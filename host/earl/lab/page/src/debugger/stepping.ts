// The debugger's buttons.

import { el } from "../dom";
import { icon, iconButton } from "../icons";
import { attempt } from "../notices";
import type { Program } from "../program";
import { spacer } from "../widgets";
import type { Stride } from "../worker";

const STRIDES: [Stride, string, string][] = [
  ["word", "Word", "One word at a time, going into your verbs"],
  ["verb", "Verb", "One word at a time, with a whole verb as one step"],
  ["line", "Line", "One line at a time"],
];

const OPTIMISED =
  "As on the board, some words then go in one step. Turn it off to restart with a step for each.";

export class Stepping {
  private stride: Stride = "line";
  readonly rewind = iconButton(
    "rewind",
    "Run backwards",
    () => this.program.resume(true),
    "Shift+F8",
  );
  readonly back = el("button", { title: "Step back (F7)" }, icon("backwards"), "Back");
  readonly step = el("button", { title: "Step (F10)" }, "Step", icon("forwards"));
  readonly out = iconButton(
    "out",
    "Out of this verb",
    () => this.program.step("out", false),
    "Shift+F11",
  );
  readonly element: HTMLElement;

  constructor(private readonly program: Program) {
    this.back.onclick = () => program.step(this.stride, true);
    this.step.onclick = () => program.step(this.stride, false);
    const toPresent = attempt(() => program.worker.ask("present", {}));
    const present = iconButton("present", "Back to the present", toPresent);
    const strides = STRIDES.map(([stride, label, title]) => {
      const choice = el("input", {
        type: "radio",
        name: "stride",
        checked: stride === this.stride,
      });
      choice.onchange = () => (this.stride = stride);
      return el("label", { title }, choice, label);
    });
    const optimised = el("input", { type: "checkbox", checked: program.optimise });
    optimised.onchange = () => {
      program.optimise = optimised.checked;
      program.restart();
    };
    this.element = el(
      "div",
      { className: "bar" },
      el("h2", {}, "Debugger"),
      el("label", { className: "option", title: OPTIMISED }, optimised, "Optimised"),
      spacer(),
      el("div", { className: "segments", role: "radiogroup", ariaLabel: "Step by" }, ...strides),
      this.rewind,
      this.back,
      this.step,
      this.out,
      present,
    );
    const enable = () => {
      const { run, frame, hasEnded } = program;
      const isAtEdge = frame?.stop?.reason === "edge" && frame.isInPast;
      this.rewind.disabled = this.back.disabled = !run?.canGoBack || isAtEdge;
      this.step.disabled = this.out.disabled = !run || hasEnded;
      present.disabled = !frame?.isInPast;
    };
    program.changed.on(enable);
    enable();
  }
}
