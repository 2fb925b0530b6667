// The keys that work anywhere in the page, and the list of all keys.

import { el } from "./dom";
import { openDialog } from "./widgets";

const ANYWHERE = {
  F8: "Run or pause",
  "Ctrl+Enter": "Restart",
  F10: "Step",
  F7: "Step back",
  "Shift+F11": "Step out of this verb",
  "Shift+F8": "Run backwards",
  "Ctrl+S": "Save now; the lab also saves as you type",
  F6: "Go to the next panel",
};
const IN_THE_EDITOR = {
  F9: "Set or clear a breakpoint",
  "Shift+F9": "Give it a condition",
  "Ctrl+Space": "Complete; Tab takes the choice",
  F12: "Go to the definition",
  "Shift+F12": "List the mentions",
  F2: "Rename",
  "Ctrl+F": "Find and replace",
  "Ctrl+/": "Comment out",
  "Esc, Tab": "Leave the editor",
};

export function bindKeys(actions: Record<keyof typeof ANYWHERE, () => void>): void {
  const hear = (event: KeyboardEvent) => {
    const key = event.key?.length === 1 ? event.key.toUpperCase() : event.key;
    const name = `${event.ctrlKey || event.metaKey ? "Ctrl+" : ""}${event.shiftKey ? "Shift+" : ""}${key}`;
    if (event.altKey || !Object.hasOwn(actions, name) || document.querySelector("dialog")) return;
    event.preventDefault();
    event.stopPropagation();
    actions[name as keyof typeof ANYWHERE]();
  };
  addEventListener("keydown", hear, { capture: true });
}

export function focusNextPanel(): void {
  const panels = [...document.querySelectorAll("#toolbar, main > nav, main > section")];
  const next =
    panels[(panels.findIndex((each) => each.matches(":focus-within")) + 1) % panels.length];
  const first = (selector: string) => next?.querySelector<HTMLElement>(selector);
  (first(".text:not([hidden]) .cm-content") ?? first("button:enabled, input"))?.focus();
}

export function showKeys(): void {
  const table = (title: string, keys: Record<string, string>) => {
    const rows = Object.entries(keys).map(([key, does]) =>
      el("tr", {}, el("td", {}, el("kbd", {}, key)), el("td", {}, does)),
    );
    return el("table", {}, el("caption", {}, title), ...rows);
  };
  const tables = [table("Anywhere", ANYWHERE), table("In the editor", IN_THE_EDITOR)];
  openDialog("Keyboard", el("div", { className: "scrolling keys" }, ...tables));
}
