// Messages above the panels. One with the same key replaces the last.

import { el, region } from "./dom";
import { icon, iconButton } from "./icons";
import { Unreachable } from "./server";

type Kind = "info" | "warning" | "error";
export type Action = () => unknown;

const INFO_MS = 12_000;
const shown = new Map<string, { element: HTMLElement; text: string }>();

/** One that offers actions stays until its cause has gone. */
export function notify(key: string, kind: Kind, text: string, actions?: Record<string, Action>) {
  if (shown.get(key)?.text === text) return;
  dismiss(key);
  const buttons = Object.entries(actions ?? {}).map(([label, action]) =>
    el("button", { onclick: attempt(action) }, label),
  );
  const element = el(
    "div",
    { className: `notice ${kind}`, role: kind === "info" ? "status" : "alert" },
    icon(kind),
    el("span", {}, text),
    ...buttons,
    (kind === "info" || !actions) && iconButton("close", "Dismiss", () => dismiss(key)),
  );
  shown.set(key, { element, text });
  region("notices").append(element);
  if (kind === "info" && !actions) {
    setTimeout(() => shown.get(key)?.element === element && dismiss(key), INFO_MS);
  }
}

export function dismiss(key: string): void {
  shown.get(key)?.element.remove();
  shown.delete(key);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function report(error: unknown): void {
  if (error instanceof Unreachable) {
    const text = `${error.message} Run earl lab again, and open the address that it prints.`;
    notify("server", "error", text, {});
  } else {
    // A file's name must stay as it is.
    const text = messageOf(error).replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
    notify("failure", "error", text);
  }
}

/** An event's handler that reports its failure. */
export function attempt(action: Action): () => void {
  return () => void (async () => await action())().catch(report);
}
