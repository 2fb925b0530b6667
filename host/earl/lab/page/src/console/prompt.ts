// Lines of EARL, run in the program while it runs or is paused.

import { el, fill } from "../dom";
import { iconButton } from "../icons";
import { messageOf } from "../notices";
import type { Program } from "../program";
import { hint, lineInput } from "../widgets";
import type { Focus } from "../worker";
import type { Pane } from "./console";

const MOST_ENTRIES = 200;

export function prompt(program: Program, focus: Focus): Pane {
  const example = el("code", {}, "13 HIGH digitalWrite");
  const help = hint("Call the program's verbs, change its variables, or try ", example);
  const screen = el("div", { id: "prompt", className: "screen", role: "log", tabIndex: 0 }, help);

  async function run(text: string): Promise<void> {
    const entry = el("div", {}, el("div", { className: "typed" }, text));
    help.remove();
    screen.append(entry);
    if (screen.children.length > MOST_ENTRIES) screen.firstChild?.remove();
    try {
      const answer = await program.worker.ask("prompt", { text, ...focus });
      if (!answer) throw new Error("the program was replaced before this line had ended");
      if (answer.output) entry.append(el("div", {}, answer.output));
      const stack = answer.values.length ? `( ${answer.values.join(" ")} )` : "ok";
      entry.append(el("div", { className: "code-comment" }, stack));
    } catch (error) {
      entry.append(el("div", { className: "refusal" }, messageOf(error)));
    }
    screen.scrollTop = screen.scrollHeight;
  }

  const input = lineInput("A line of EARL", (text) => void (text.trim() && run(text)));
  const element = el("div", {}, screen, el("div", { className: "entry" }, input));
  const clear = iconButton("clear", "Clear the prompt's lines", () => fill(screen, help));
  return { title: "Prompt", element, tools: [clear] };
}
