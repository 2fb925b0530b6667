// The breakpoints and watches that the user wants, which each new run is told of. The browser keeps
// the breakpoints between visits.

import type { Doc, Documents } from "../documents";
import type { Editor } from "../editor/editor";
import { type Breakpoint, breakpointsIn, setBreakpoints } from "../editor/marks";
import { attempt, notify } from "../notices";
import type { Program } from "../program";
import { Signal } from "../signal";
import { keep, keysUnder, recall } from "../storage";

export class Stops {
  readonly changed = new Signal();
  /** What is wrong with each watch, if anything, by its name. */
  watches = new Map<string, string>();
  private readonly keyPrefix: string;

  constructor(
    projectUri: string,
    private readonly program: Program,
    private readonly documents: Documents,
    private readonly editor: Editor,
  ) {
    this.keyPrefix = `breakpoints ${projectUri} `;
    // The editor's states when the start was asked for.
    let asked = new Map<Doc, Breakpoint[]>();
    let watched: string[] = [];
    let watchedIn = program.name;
    program.starting.on((start) => {
      if (watchedIn !== program.name) this.watches.clear();
      watchedIn = program.name;
      asked = new Map(documents.all.map((doc) => [doc, this.wanted(doc)]));
      for (const [{ name }, wanted] of asked) if (wanted.length) start.breakpoints[name] = wanted;
      start.watches = watched = [...this.watches.keys()];
    });
    program.started.on((started) => {
      for (const doc of documents.all) {
        const found = started.breakpoints[doc.name] ?? [];
        if (!this.take(doc, asked.get(doc) ?? [], found)) attempt(() => this.tell(doc))();
      }
      this.noteWatches(watched, started.watches);
    });
    editor.breakpointsChanged.on((doc) => attempt(() => this.tell(doc))());
    editor.breakpointsChanged.on((doc) => this.remember(doc));
    documents.written.on((doc) => this.remember(doc));
  }

  /** Bring back the breakpoints of the last visit. */
  async restore(): Promise<void> {
    for (const key of keysUnder(this.keyPrefix)) {
      const doc = await this.documents.open(key.slice(this.keyPrefix.length)).catch(() => null);
      if (!doc?.stored.version) keep(key, null);
      else
        this.editor.dispatch(doc, { effects: setBreakpoints.of(recall<Breakpoint[]>(key) ?? []) });
    }
  }

  async toggleWatch(name: string): Promise<void> {
    const names = [...this.watches.keys()].filter((each) => each !== name);
    if (!this.watches.has(name)) names.push(name);
    const problems = this.program.run && (await this.program.worker.ask("watches", { names }));
    this.noteWatches(names, problems ?? []);
  }

  private remember(doc: Doc): void {
    const wanted = this.wanted(doc);
    keep(this.keyPrefix + doc.name, wanted.length ? wanted : null);
  }

  private noteWatches(names: string[], problems: string[]): void {
    this.watches = new Map(names.map((name, n) => [name, problems[n] ?? ""]));
    this.changed.emit();
  }

  private wanted(doc: Doc): Breakpoint[] {
    const all = breakpointsIn(this.editor.stateOf(doc));
    return all.map(({ line, condition }) => ({ line, condition }));
  }

  private async tell(doc: Doc): Promise<void> {
    // The lines of what runs are not those of the text, and the next start brings them along.
    if (!this.program.matchesText || doc.isDirty) return;
    const wanted = this.wanted(doc);
    const found = await this.program.worker.ask("breakpoints", { name: doc.name, wanted });
    if (!found || !this.take(doc, wanted, found)) return;
    const { line, problem } = found.at(-1) ?? {};
    if (problem)
      notify("breakpoint", "info", `The program cannot stop at line ${line}: ${problem}`);
  }

  /** Show where they came to lie, unless others are wanted by now. */
  private take(doc: Doc, asked: Breakpoint[], found: Breakpoint[]): boolean {
    if (JSON.stringify(asked) !== JSON.stringify(this.wanted(doc))) return false;
    if (found.length) this.editor.dispatch(doc, { effects: setBreakpoints.of(found) });
    return true;
  }
}
