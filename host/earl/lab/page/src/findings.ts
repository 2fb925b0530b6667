// Errors and warnings, from whoever found them.

import { Signal } from "./signal";

/** Lines count from 1. Columns count UTF-16 units from 0, as the editor does. */
export interface Place {
  name: string;
  line: number;
  column: number;
  length: number;
}

export interface Finding {
  severity: "error" | "warning" | "info";
  /** Its first line says what is wrong, and the rest may say more. */
  text: string;
  place: Place | null;
}

export class Findings {
  readonly changed = new Signal();
  private readonly byFinder = new Map<string, Finding[]>();

  /** The language server and a build often find the same, which is then listed once. */
  get all(): Finding[] {
    const unique = new Map<string, Finding>();
    for (const finding of [...this.byFinder.values()].flat()) {
      const { place, severity, text } = finding;
      unique.set(JSON.stringify([severity, place?.name, place?.line, headline(text)]), finding);
    }
    const rank = (finding: Finding) => Number(finding.severity !== "error");
    return [...unique.values()].sort((a, b) => rank(a) - rank(b));
  }

  from(finder: string): Finding[] {
    return this.byFinder.get(finder) ?? [];
  }

  set(finder: string, findings: Finding[]): void {
    if (!findings.length && !this.from(finder).length) return;
    this.byFinder.set(finder, findings);
    this.changed.emit();
  }
}

export function headline(text: string): string {
  return text.split("\n", 1)[0] ?? "";
}
