// The open files. Each edit is kept in the browser at once, and saved a moment later.

import { Drafts } from "./drafts";
import { dismiss, messageOf, notify, report } from "./notices";
import { type About, call, ChangedOnDisk, type Stored, Unreachable } from "./server";
import { Signal } from "./signal";

export const STANDARD = "standard:";
/** Enough to gather the edits of a key that is held down. */
const SAVE_DELAY_MS = 40;

export class Doc {
  savedText: string;
  /** Why the last save failed. */
  trouble: "conflict" | "refused" | "unreachable" | null = null;
  timer = 0;
  /** Saves and reloads take turns, so each knows the version that the one before it left. */
  turn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly name: string,
    /** Null for anything but a program. */
    readonly language: string | null,
    public text: string,
    public stored: Stored,
  ) {
    this.savedText = text;
  }

  get isDirty(): boolean {
    return this.text !== this.savedText;
  }

  /** Its text is all that is left of the file. */
  get isDeleted(): boolean {
    return !this.stored.version && !!this.text && !this.isDirty;
  }

  get isStandard(): boolean {
    return this.name.startsWith(STANDARD);
  }
}

export class Documents {
  readonly loaded = new Signal<Doc>();
  readonly edited = new Signal<Doc>();
  /** The file holds something new, whoever wrote it. */
  readonly written = new Signal<Doc>();
  /** It has become clean, or could not be saved. */
  readonly settled = new Signal<Doc>();
  private readonly loading = new Map<string, Promise<Doc>>();
  private readonly docs = new Map<string, Doc>();
  private readonly drafts: Drafts;

  constructor(private readonly about: About) {
    this.drafts = new Drafts(about.uri);
    addEventListener("beforeunload", (event) => {
      if (this.all.some((doc) => doc.isDirty)) event.preventDefault();
    });
  }

  get all(): Doc[] {
    return [...this.docs.values()];
  }

  /** The files whose last edits an earlier visit could not save. */
  get drafted(): string[] {
    return this.drafts.names;
  }

  find(name: string): Doc | undefined {
    return this.docs.get(name);
  }

  languageOf(name: string): string | null {
    const has = (suffixes: string[]) => suffixes.some((each) => name.toLowerCase().endsWith(each));
    return Object.entries(this.about.suffixes).find(([, suffixes]) => has(suffixes))?.[0] ?? null;
  }

  open(name: string): Promise<Doc> {
    const loading = this.loading.get(name) ?? this.load(name);
    this.loading.set(name, loading);
    loading.catch(() => this.loading.delete(name));
    return loading;
  }

  edit(doc: Doc, text: string): void {
    if (text === doc.text) return;
    doc.text = text;
    this.keepDraft(doc);
    this.edited.emit(doc);
    clearTimeout(doc.timer);
    doc.timer = setTimeout(() => void this.save(doc), SAVE_DELAY_MS);
  }

  /** Whether the disk now holds what the page does. */
  async saveAll(): Promise<boolean> {
    await Promise.all(this.all.map((doc) => this.save(doc)));
    return this.all.every((doc) => !doc.trouble);
  }

  /** With `evenIfClean`, a file that is not on disk is made. */
  save(doc: Doc, evenIfClean = false): Promise<unknown> {
    return this.inTurn(doc, async () => {
      const isWanted = doc.isDirty || doc.trouble || (evenIfClean && !doc.stored.version);
      if (doc.trouble === "conflict" || !isWanted) return;
      // The edit that could not be saved has been undone.
      if (doc.trouble === "refused" && !doc.isDirty)
        return this.noteStored(doc, doc.text, doc.stored);
      const { name, text } = doc;
      try {
        const stored = await call("save", { name, text, version: doc.stored.version });
        if (stored.encoding !== doc.stored.encoding && doc.stored.version) {
          const why = `${doc.stored.encoding} cannot hold all of its letters`;
          notify(`encoding ${name}`, "info", `${name} is now saved in ${stored.encoding}: ${why}.`);
        }
        this.noteStored(doc, text, stored);
      } catch (error) {
        this.noteTrouble(doc, error);
      }
    });
  }

  /** Take up what others have written to the disk, and try again what could not be saved. */
  async compare(versions: Record<string, string | null>): Promise<void> {
    for (const doc of this.all) {
      const version = versions[doc.name];
      if (doc.trouble) await this.save(doc);
      else if (version !== undefined && version !== doc.stored.version) await this.reload(doc);
    }
  }

  private async load(name: string): Promise<Doc> {
    const { text, ...stored } = await call("read", { name });
    const doc = new Doc(name, this.languageOf(name), text, stored);
    const draft = this.drafts.take(name);
    this.docs.set(name, doc);
    this.loaded.emit(doc);
    if (draft && draft.text !== text) {
      doc.stored = { ...stored, version: draft.version };
      this.edit(doc, draft.text);
      notify(`draft ${name}`, "info", `Your unsaved changes to ${name} have been brought back.`);
    }
    return doc;
  }

  /** Unless it has been edited by then. The text of a file that is gone stays. */
  private reload(doc: Doc): Promise<unknown> {
    return this.inTurn(doc, async () => {
      const { text, ...stored } = await call("read", { name: doc.name });
      if (doc.isDirty || stored.version === doc.stored.version) return;
      if (stored.version) doc.text = text;
      this.edited.emit(doc);
      this.noteStored(doc, doc.text, stored);
    });
  }

  private inTurn(doc: Doc, work: () => Promise<void>): Promise<unknown> {
    return (doc.turn = doc.turn.then(work).catch(report));
  }

  private keepDraft(doc: Doc): boolean {
    const draft = { text: doc.text, version: doc.stored.version };
    return this.drafts.keep(doc.name, doc.isDirty ? draft : null);
  }

  private noteStored(doc: Doc, text: string, stored: Stored): void {
    Object.assign(doc, { savedText: text, stored, trouble: null });
    dismiss(`save ${doc.name}`);
    this.keepDraft(doc);
    this.settled.emit(doc);
    this.written.emit(doc);
  }

  private noteTrouble(doc: Doc, error: unknown): void {
    const key = `save ${doc.name}`;
    const download = { "Download it": () => downloadText(doc) };
    if (error instanceof ChangedOnDisk) {
      doc.trouble = "conflict";
      const text = `${doc.name} has changed on disk too. Whichever you keep, the other is saved beside it.`;
      notify(key, "warning", text, {
        "Keep mine": () => this.settle(doc, true),
        "Keep the disk's": () => this.settle(doc, false),
      });
    } else if (error instanceof Unreachable) {
      doc.trouble = "unreachable";
      const keeps = this.keepDraft(doc)
        ? "keeps it until you start the lab again"
        : "cannot keep it";
      notify(key, "warning", `${doc.name} is not saved. This browser ${keeps}.`, download);
    } else {
      doc.trouble = "refused";
      notify(key, "error", `${doc.name} is not saved: ${messageOf(error)}`, download);
    }
    this.settled.emit(doc);
  }

  private async settle(doc: Doc, keepPage: boolean): Promise<void> {
    const { name, text } = doc;
    const spare = await call("settle", { name, text, keep_page: keepPage });
    const { text: onDisk, ...stored } = await call("read", { name });
    if (!keepPage) {
      doc.text = onDisk;
      this.edited.emit(doc);
    }
    this.noteStored(doc, onDisk, stored);
    notify(`spare ${name}`, "info", `${keepPage ? "The disk's" : "Your"} text is in ${spare}.`);
    await this.save(doc);
  }
}

function downloadText(doc: Doc): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([doc.text], { type: "application/octet-stream" }));
  link.download = baseName(doc.name);
  link.click();
}

export function baseName(name: string): string {
  return name.replace(STANDARD, "").replace(/^.*\//, "");
}
