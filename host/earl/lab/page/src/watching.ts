// Looks at the disk now and then, for what other programs have changed, and at whether the server
// is still there.

import type { Documents } from "./documents";
import { dismiss, report } from "./notices";
import type { Program } from "./program";
import { call } from "./server";
import type { Sidebar } from "./sidebar";

const GAP_MS = 1000;

export async function watchDisk(documents: Documents, program: Program, sidebar: Sidebar) {
  // Of the program's files that no document stands for.
  let known: Record<string, string | null> = {};

  async function look(): Promise<void> {
    const parts = [...program.files, program.script ?? []].flat();
    const others = parts.filter((name) => !documents.find(name));
    const names = [...others, ...documents.all.map((doc) => doc.name)];
    const versions = await call("versions", { names });
    dismiss("server");
    if (others.some((name) => name in known && known[name] !== versions[name]))
      program.followEdit();
    known = versions;
    await documents.compare(versions);
    await sidebar.refresh();
  }

  for (;;) {
    if (!document.hidden) await look().catch(report);
    await new Promise((resolve) => setTimeout(resolve, GAP_MS));
  }
}
