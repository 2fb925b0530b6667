// What is wrong: in the script, with a change that was asked for, or in a device's opinion.

import { el, fill } from "../dom";
import { iconButton } from "../icons";
import { withCode } from "../prose";
import type { ScriptError } from "./drawing";

export class Notices {
  private readonly errors = el("div");
  private readonly refusal = el("div", { role: "alert" });
  private readonly warnings = el("div", { role: "status" });
  readonly element = el("div", { className: "notices" }, this.refusal, this.errors, this.warnings);
  private shownWarnings = "";

  constructor(private readonly reveal: (line: number) => void) {}

  showErrors(errors: ScriptError[]): void {
    const notices = errors.map(({ line, column, text, hint }) => {
      const place =
        line > 0 && el("button", { onclick: () => this.reveal(line) }, `Line ${line}:${column}`);
      return el(
        "p",
        { className: "error" },
        place,
        el("span", {}, ...withCode(text), hint && el("small", {}, ...withCode(hint))),
      );
    });
    fill(this.errors, ...notices);
  }

  showRefusal(text: string): void {
    const close = iconButton("close", "Dismiss", () => this.showRefusal(""));
    const words = el("span", {}, ...withCode(text));
    fill(this.refusal, text && el("p", { className: "error" }, words, close));
  }

  showWarnings(warnings: string[]): void {
    if (warnings.join("\n") === this.shownWarnings) return;
    this.shownWarnings = warnings.join("\n");
    fill(this.warnings, ...warnings.map((text) => el("p", { className: "warning" }, text)));
  }
}
