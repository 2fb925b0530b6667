import { el } from "../dom";
import type { Slider, View } from "./drawing";
import type { Play } from "./pictures/picture";

type Values = Record<string, number | null | undefined>;

/** One of a sensor's values. It follows the device, but not while a hand is on it. */
export class SliderRow {
  readonly element: HTMLElement;
  private readonly input: HTMLInputElement;
  private readonly output = el("output");
  private values: Values = {};
  private isHeld = false;

  constructor(
    private readonly slider: Slider,
    name: string,
    play: Play,
  ) {
    const { key, label, lowest, highest, step, unit, line } = slider;
    const ariaLabel = `${name} ${label} in ${unit}`.replace("  ", " ");
    this.input = el("input", {
      type: "range",
      min: `${lowest}`,
      max: `${highest}`,
      step: `${step}`,
      ariaLabel,
    });
    this.input.addEventListener("input", () => {
      this.values = { ...this.values, [key]: this.input.valueAsNumber };
      play(line.replace(/\{(\w+)\}/g, (_, wanted: string) => `${this.values[wanted]}`));
    });
    this.input.addEventListener("pointerdown", (event) => {
      event.stopPropagation();
      this.isHeld = true;
    });
    for (const type of ["pointerup", "pointercancel", "blur"]) {
      this.input.addEventListener(type, () => (this.isHeld = false));
    }
    this.element = el(
      "div",
      { className: "slider" },
      label && el("span", {}, label),
      this.input,
      this.output,
    );
  }

  show(view: View): void {
    const { key, unit, highest } = this.slider;
    this.values = view as unknown as Values;
    const value = this.values[key] ?? null;
    if (!this.isHeld) this.input.valueAsNumber = value ?? highest;
    this.output.textContent = value === null ? "none" : `${Number(value.toPrecision(4))} ${unit}`;
  }
}
