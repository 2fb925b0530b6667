// The project's files, and the examples.

import { baseName, type Documents } from "./documents";
import { el, fill } from "./dom";
import type { Editor } from "./editor/editor";
import { icon, iconButton } from "./icons";
import { attempt } from "./notices";
import type { Program } from "./program";
import { type About, call, type Example } from "./server";
import { askFor, hint, spacer } from "./widgets";

const STARTER = `"setup" means
    LED_BUILTIN OUTPUT pinMode .

"loop" means
    LED_BUILTIN HIGH digitalWrite  500 delay
    LED_BUILTIN LOW  digitalWrite  500 delay .
`;

function grouped<T>(items: T[], keyOf: (item: T) => string): [string, T[]][] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups];
}

function folderOf(name: string): string {
  return name.replace(/\/?[^/]*$/, "");
}

export class Sidebar {
  private readonly list = el("div", { className: "scrolling files" });
  private names: string[] | null = null;
  private active: string | null = null;

  constructor(
    slot: HTMLElement,
    about: About,
    private readonly documents: Documents,
    private readonly editor: Editor,
    private readonly program: Program,
  ) {
    const add = iconButton("add", "New file", () => this.askForFile());
    const groups = grouped(about.examples, (each) => each.group).map(([group, examples], n) => {
      const rows = examples.map((each) => this.exampleRow(each));
      return el("details", { open: n === 0 }, el("summary", {}, group), ...rows);
    });
    fill(
      slot,
      el("div", { className: "bar" }, el("h2", { title: about.name }, about.name), spacer(), add),
      this.list,
      el("div", { className: "bar divider" }, el("h2", {}, "Examples")),
      el("div", { className: "scrolling examples" }, ...groups),
    );
    editor.moved.on(() => this.setActive(editor.active?.name ?? null));
    new ResizeObserver(() => this.markActive()).observe(this.list);
    // The arrow keys go from row to row, which is quicker than Tab.
    slot.onkeydown = (event) => {
      const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (!step) return;
      const rows = [...slot.querySelectorAll<HTMLElement>(".row, summary")];
      const shown = rows.filter((each) => each.checkVisibility());
      shown[shown.indexOf(event.target as HTMLElement) + step]?.focus();
      event.preventDefault();
    };
  }

  async refresh(): Promise<void> {
    const names = await call("list", {});
    names.sort((a, b) => folderOf(a).localeCompare(folderOf(b)) || a.localeCompare(b));
    if (names.join("\n") === this.names?.join("\n")) return;
    this.names = names;
    const folders = grouped(names, folderOf);
    const rows = folders.flatMap(([folder, inside]): HTMLElement[] => {
      const files = inside.map((name) => this.fileRow(name));
      const summary = el("summary", { title: folder }, folder);
      return folder ? [el("details", { open: true }, summary, ...files)] : files;
    });
    fill(this.list, ...rows, !rows.length && hint("No files yet."));
    this.markActive();
  }

  async openExample(name: string): Promise<void> {
    this.program.offer(await this.editor.browse(await call("example", { name })));
    await this.refresh();
  }

  askForFile(): void {
    const help = "End its name with .earl, or with .purl, .peli, .auld or .premier for a guest.";
    const first = this.names?.includes("main.earl") ? "" : "main.earl";
    askFor("New file", help, first, async (given) => {
      if (!given) throw new Error("It needs a name.");
      const name = /\.[^/]+$/.test(given) ? given : `${given}.earl`;
      await call("create", { name, text: name.endsWith(".earl") ? STARTER : "" });
      await this.open(name);
      await this.refresh();
      // The dialog has the focus until it has closed.
      setTimeout(() => this.editor.focus());
    });
  }

  private async open(name: string): Promise<void> {
    this.program.offer(await this.editor.open(name));
  }

  private setActive(name: string | null): void {
    if (name === this.active) return;
    this.active = name;
    this.markActive();
  }

  private markActive(): void {
    for (const row of this.list.querySelectorAll<HTMLElement>(".row")) {
      row.ariaCurrent = String(row.title === this.active);
      if (row.title === this.active) row.scrollIntoView({ block: "nearest" });
    }
  }

  private fileRow(name: string): HTMLElement {
    const picture = this.documents.languageOf(name)
      ? "code"
      : name.endsWith(".txt")
        ? "chip"
        : "file";
    // A long name is cut before its suffix.
    const parts = baseName(name)
      .split(/(?=\.[^.]*$)/)
      .map((part) => el("span", {}, part));
    const label = el("span", { className: "file-name" }, ...parts);
    const row = {
      className: "row",
      ariaLabel: baseName(name),
      title: name,
      onclick: attempt(() => this.open(name)),
    };
    return el("button", row, icon(picture), label);
  }

  private exampleRow({ name, summary }: Example): HTMLElement {
    const title = baseName(name)
      .replace(/^\d+_|\.earl$/g, "")
      .replaceAll("_", " ");
    const row = { className: "row", title: summary, value: name };
    const onclick = attempt(() => this.openExample(name));
    return el("button", { ...row, onclick }, el("span", {}, title));
  }
}
