// Looks at the disk now and then, for what other programs have changed, and at whether the server
// is still there.

import type { Documents } from "./documents";
import { dismiss, report } from "./notices";
import type { Program } from "./program";
import { call } from "./server";
import type { Sidebar } from "./sidebar";

const GAP_MS = 1000;

export async function watchDisk(documents: Documents, program: Program, sidebar: Sidebar) {
  async function look(): Promise<void> {
    const parts = [...program.files, program.script ?? []].flat();
    // Those that no document stands for.
    const others = parts.filter((name) => !documents.find(name));
    const names = [...others, ...documents.all.map((doc) => doc.name)];
    const known = program.versions;
    const versions = await call("versions", { names });
    dismiss("server");
    // A start that has ended meanwhile may have read later ones.
    if (known === program.versions) {
      program.versions = { ...known, ...versions };
      if (others.some((name) => name in known && known[name] !== versions[name]))
        program.followEdit();
    }
    await documents.compare(versions);
    await sidebar.refresh();
  }

  for (;;) {
    if (!document.hidden) await look().catch(report);
    await new Promise((resolve) => setTimeout(resolve, GAP_MS));
  }
}
