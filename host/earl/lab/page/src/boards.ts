import type { About } from "./server";

export function boardTitle(name: string): string {
  if (name === "pc") return "PC";
  return name.charAt(0).toUpperCase() + name.slice(1).replace(/-(.*)/, " ($1)");
}

export function boardChoices(about: About): [name: string, title: string][] {
  return about.boards.map((name) => [name, boardTitle(name)]);
}
