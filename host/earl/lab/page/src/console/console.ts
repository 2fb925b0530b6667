// The panel below the editor, which shows one of several panes.

import { type Child, el, fill } from "../dom";
import { arrowBetweenTabs } from "../widgets";

export interface Pane {
  title: string;
  element: HTMLElement;
  /** Shown after the title. */
  badge?: HTMLElement;
  /** Shown beside the tabs while it is in view. */
  tools?: Child[];
  /** It has come into view. */
  shown?: () => void;
}

export function fillConsole(slot: HTMLElement, panes: Pane[]): void {
  const tools = el("div", { className: "tools" });
  const tabs = panes.map((pane) =>
    el("button", { role: "tab", onclick: () => show(pane) }, pane.title, pane.badge),
  );
  const list = el("div", { className: "tabs", role: "tablist" }, ...tabs);

  function show(chosen: Pane | undefined): void {
    panes.forEach((pane, n) => {
      const isChosen = pane === chosen;
      pane.element.hidden = !isChosen;
      Object.assign(tabs[n] ?? {}, { ariaSelected: String(isChosen), tabIndex: isChosen ? 0 : -1 });
    });
    fill(tools, ...(chosen?.tools ?? []));
    chosen?.shown?.();
  }

  for (const { element, title } of panes) {
    Object.assign(element, { role: "tabpanel", ariaLabel: title });
    element.classList.add("pane");
  }
  fill(
    slot,
    el("div", { className: "bar tabbed" }, list, tools),
    ...panes.map((each) => each.element),
  );
  arrowBetweenTabs(list);
  show(panes[0]);
}
