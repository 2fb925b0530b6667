import { el } from "../dom";
import { hint } from "../widgets";

export interface Row {
  key: unknown;
  make: () => HTMLElement;
  /** For the element of the class `value` in it. */
  value?: string;
}

/** A list that keeps each row's element while its key stays, so that clicks and focus survive. */
export class Rows {
  readonly element: HTMLElement;
  private readonly body = el("div");
  private rows = new Map<string, HTMLElement>();

  constructor(title: string) {
    const heading = el("h3", {}, title);
    this.element = el("section", { ariaLabel: title }, heading, this.body);
  }

  /** With no rows it says `empty`, or is hidden if that is null. */
  show(rows: Row[], empty: string | null) {
    this.element.hidden = !rows.length && empty === null;
    const wanted = rows.length ? rows : [{ key: empty, make: () => hint(empty), value: "" }];
    const old = this.rows;
    this.rows = new Map();
    wanted.forEach(({ key, make, value }, n) => {
      const name = JSON.stringify(key);
      const row = old.get(name) ?? make();
      const shown = row.querySelector<HTMLElement>(".value");
      if (shown && shown.textContent !== value) shown.textContent = shown.title = value ?? "";
      this.rows.set(name, row);
      if (this.body.children[n] !== row) this.body.insertBefore(row, this.body.children[n] ?? null);
    });
    while (this.body.children.length > wanted.length) this.body.lastChild?.remove();
  }
}
