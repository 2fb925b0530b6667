import { el } from "./dom";

/** Markdown's code blocks and code spans. The rest stays as it is written. */
export function prose(markdown: string): HTMLElement {
  const blocks = markdown.split(/^```+.*$/m);
  const paragraph = (text: string) => {
    const pieces = text.split(/(?<!\\)`([^`\n]+)`/);
    return el("p", {}, ...pieces.map((each, n) => (n % 2 ? el("code", {}, each) : each)));
  };
  const parts = blocks.flatMap((block, n): HTMLElement[] =>
    n % 2
      ? [el("pre", {}, block.trim())]
      : block.trim().split(/\n\n+/).filter(Boolean).map(paragraph),
  );
  return el("div", { className: "prose" }, ...parts);
}
