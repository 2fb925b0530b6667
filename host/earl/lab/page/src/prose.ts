import { type Child, el } from "./dom";

/** Text, with what stands in backticks as code. */
export function withCode(text: string): Child[] {
  return text.split(/(?<!\\)`([^`\n]+)`/).map((each, n) => (n % 2 ? el("code", {}, each) : each));
}

/** Markdown's code blocks and code spans. The rest stays as it is written. */
export function prose(markdown: string): HTMLElement {
  const blocks = markdown.split(/^```+.*$/m);
  const paragraph = (text: string) => el("p", {}, ...withCode(text));
  const parts = blocks.flatMap((block, n): HTMLElement[] =>
    n % 2
      ? [el("pre", {}, block.trim())]
      : block.trim().split(/\n\n+/).filter(Boolean).map(paragraph),
  );
  return el("div", { className: "prose" }, ...parts);
}
