// Light or dark: as the system is, until the user chooses the other.

import { Signal } from "./signal";
import { keep, recall } from "./storage";

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (systemIsDark.matches ? "dark" : "light");

export const themeChanged = new Signal();

function apply(theme: string): void {
  document.documentElement.dataset.theme = theme;
  themeChanged.emit();
}

export function followTheme(): void {
  const follow = () => apply(recall<string>("theme") ?? systemTheme());
  systemIsDark.onchange = follow;
  follow();
}

export function toggleTheme(): void {
  const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
  keep("theme", theme === systemTheme() ? null : theme);
  apply(theme);
}

/** The present value of one of theme.css's variables, for a canvas. */
export function themed(variable: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(variable);
}
