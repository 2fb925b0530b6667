// The chosen part's name, settings and pins, and the rest of what can be done to it.

import { el, fill } from "../dom";
import { iconButton } from "../icons";
import { pinsFor } from "./drawing";
import type { Action, Change, Drawing, DrawnPart, Frame } from "./drawing";

interface InspectorHost {
  play: (line: string) => void;
  change: (change: Change) => void;
  reveal: (line: number) => void;
  select: (name: string | null) => void;
}

export class Inspector {
  readonly element = el("div", { className: "inspector", hidden: true });
  private readonly plugged = el("input", { type: "checkbox" });
  private name = "";

  constructor(private readonly host: InspectorHost) {
    this.plugged.onchange = () =>
      host.play(`${this.name} ${this.plugged.checked ? "present" : "absent"}`);
  }

  draw(part: DrawnPart | undefined, drawing: Drawing): void {
    this.element.hidden = !part;
    this.name = part?.name ?? "";
    if (!part) return fill(this.element);
    const { host } = this;
    const controls = () => [...this.element.querySelectorAll<HTMLElement>("button, input, select")];
    const focused = controls().findIndex((each) => each === document.activeElement);
    const { name, title, line } = part;
    const row = (...children: (HTMLElement | false)[]) =>
      el("div", { className: "row" }, ...children);
    fill(
      this.element,
      row(
        el("strong", {}, title),
        el(
          "button",
          { title: "Show it in the script", onclick: () => host.reveal(line) },
          `Line ${line}`,
        ),
        el("button", { onclick: () => host.change({ do: "remove", name }) }, "Remove"),
        iconButton("close", "Close", () => host.select(null)),
      ),
      row(...this.settings(part)),
      row(
        ...part.leads.map((_, lead) => this.pinChoice(part, lead, drawing)),
        ...part.actions.map((action) => this.control(action)),
        "present" in part.view && el("label", {}, this.plugged, "plugged in"),
      ),
    );
    controls()[focused]?.focus();
  }

  show(frame: Frame | null): void {
    this.plugged.checked = frame?.parts[this.name]?.present !== false;
  }

  private settings({ name, words, usage }: DrawnPart): HTMLElement[] {
    const field = (value: string, ariaLabel: string) =>
      el("input", { value, ariaLabel, spellcheck: false, onchange: () => save() });
    const [settings, naming] = [field(words, "Settings"), field(name, "Name")];
    const save = () =>
      this.host.change({ do: "set", name, words: settings.value, as: naming.value });
    return [settings, el("label", {}, "as", naming), el("code", {}, usage)];
  }

  private pinChoice({ name, leads }: DrawnPart, lead: number, drawing: Drawing): HTMLElement {
    const wire = leads[lead]!;
    const role = (leads.length > 1 && wire.role) || "pin";
    const options = pinsFor(wire, drawing).map((pin) =>
      el("option", { selected: pin === wire.pin }, pin),
    );
    const choice = el("select", { disabled: wire.takes === "fixed", ariaLabel: role }, ...options);
    choice.onchange = () => this.host.change({ do: "wire", name, lead, pin: choice.value });
    return el("label", {}, role, choice);
  }

  private control({ label, line, example }: Action): HTMLElement {
    const field = el("input", { value: example, ariaLabel: `What to ${label}`, spellcheck: false });
    const act = () => this.host.play(`${this.name} ${line.replace("{}", () => field.value)}`);
    field.onkeydown = (event) => void (event.key === "Enter" && act());
    return el(
      "span",
      { className: "row" },
      line.includes("{}") && field,
      el("button", { onclick: act }, label),
    );
  }
}
