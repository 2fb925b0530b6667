// Small controls that several panels use.

import { type Child, el } from "./dom";
import { iconButton } from "./icons";
import { messageOf, report } from "./notices";

export function chooser(
  label: string,
  choices: [value: string, text: string][],
  onChoice: (value: string) => void,
  first?: string,
): HTMLSelectElement {
  const options = choices.map(([value, text]) => el("option", { value }, text));
  const select = el("select", { title: label, ariaLabel: label }, ...options);
  if (first !== undefined) select.value = first;
  select.onchange = () => onChoice(select.value);
  return select;
}

export function spacer(): HTMLElement {
  return el("span", { className: "spacer" });
}

export function hint(...children: Child[]): HTMLElement {
  return el("p", { className: "hint" }, ...children);
}

/** A line to type in. Enter hands it over, and the arrow keys bring back earlier ones. */
export function lineInput(label: string, onLine: (text: string) => void): HTMLInputElement {
  const input = el("input", { placeholder: label, ariaLabel: label, spellcheck: false });
  const earlier: string[] = [];
  let place = 0;
  input.autocomplete = "off";
  input.onkeydown = (event) => {
    if (event.key === "Enter" && !event.isComposing) {
      if (input.value && input.value !== earlier.at(-1)) earlier.push(input.value);
      onLine(input.value);
      place = earlier.length;
    } else if (event.key === "ArrowUp") place = Math.max(0, place - 1);
    else if (event.key === "ArrowDown") place = Math.min(earlier.length, place + 1);
    else return;
    event.preventDefault();
    input.value = earlier[place] ?? "";
  };
  return input;
}

/** The left and right arrow keys move between a list's tabs. */
export function arrowBetweenTabs(list: HTMLElement): void {
  list.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const tabs = () => [...list.querySelectorAll<HTMLElement>("[role=tab]")];
    const place = tabs().indexOf(event.target as HTMLElement);
    if (!step || place < 0) return;
    const next = (place + step) % tabs().length;
    tabs().at(next)?.click();
    tabs().at(next)?.focus();
  };
}

export function openDialog(title: string, ...children: Child[]): HTMLDialogElement {
  const close = iconButton("close", "Close", () => dialog.close());
  const heading = el("header", {}, el("h2", {}, title), close);
  const dialog = el("dialog", { ariaLabel: title }, heading, ...children);
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/** Ask for one line. The dialog stays, and says why, if `take` fails. */
export function askFor(
  title: string,
  help: string,
  value: string,
  take: (text: string) => void | Promise<unknown>,
): void {
  const input = el("input", { value, ariaLabel: title, autofocus: true, spellcheck: false });
  const refusal = el("p", { className: "refusal", role: "alert" });
  const buttons = el("footer", {}, el("button", { className: "primary" }, "OK"));
  const form = el("form", {}, hint(help), input, refusal, buttons);
  const dialog = openDialog(title, form);
  input.select();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await take(input.value.trim());
      dialog.close();
    } catch (error) {
      refusal.textContent = messageOf(error);
    }
  };
}

/** Draws soon after it is called, but leaves the page most of its time however slow that is. */
export function unhurried(draw: () => void): () => void {
  let isDue = false;
  let earliest = 0;
  const run = () => {
    const start = performance.now();
    isDue = false;
    draw();
    earliest = performance.now() + 5 * (performance.now() - start);
  };
  return () => {
    if (!isDue) setTimeout(run, earliest - performance.now());
    isDue = true;
  };
}

/** Does the work once more after any call, but never twice at once, and with a gap between. */
export function oneAtATime(gapMs: number, work: () => Promise<unknown>): () => void {
  let isBusy = false;
  let isWanted = false;
  async function loop(): Promise<void> {
    isBusy = true;
    while (isWanted) {
      isWanted = false;
      await work().catch(report);
      await new Promise((resolve) => setTimeout(resolve, gapMs));
    }
    isBusy = false;
  }
  return () => {
    isWanted = true;
    if (!isBusy) void loop();
  };
}
