// Edits that are not on disk yet, kept in the browser. Each tab has its own, so none undoes another's.

import { keep, keysUnder, recall } from "./storage";

interface Draft {
  text: string;
  /** Of the file that was edited. */
  version: string | null;
}

export class Drafts {
  private readonly tab = crypto.randomUUID();
  private readonly prefix: string;

  constructor(projectUri: string) {
    this.prefix = `draft ${projectUri} `;
  }

  get names(): string[] {
    return keysUnder(this.prefix).map((key) => key.slice(this.prefix.length, key.indexOf("\n")));
  }

  /** Null forgets it. The result says whether it worked. */
  keep(name: string, draft: Draft | null): boolean {
    return keep(`${this.prefix}${name}\n${this.tab}`, draft);
  }

  /** One that another tab has left. Any more stay for the next visit. */
  take(name: string): Draft | null {
    const [key] = keysUnder(`${this.prefix}${name}\n`);
    if (!key) return null;
    const draft = recall<Draft>(key);
    keep(key, null);
    return draft;
  }
}
