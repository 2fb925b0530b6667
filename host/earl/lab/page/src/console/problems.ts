import { el, fill } from "../dom";
import type { Editor } from "../editor/editor";
import type { Findings } from "../findings";
import { icon } from "../icons";
import { attempt } from "../notices";
import { prose } from "../prose";
import { hint } from "../widgets";
import type { Pane } from "./console";

const MOST_LISTED = 200;

export function problems(findings: Findings, editor: Editor): Pane {
  const list = el("div", { id: "problems", className: "scrolling" });
  const badge = el("span");

  function draw(): void {
    const { all } = findings;
    const rows = all
      .slice(0, MOST_LISTED)
      .map(({ severity, text, place }) =>
        el(
          "button",
          { className: `row ${severity}`, onclick: place && attempt(() => editor.goTo(place)) },
          icon(severity),
          prose(text),
          place && el("span", { className: "where" }, `${place.name}:${place.line}`),
        ),
      );
    fill(list, ...rows, !rows.length && hint("No problems have been found."));
    badge.className = `badge ${all[0]?.severity}`;
    badge.textContent = String(all.length);
    badge.hidden = !all.length;
  }
  findings.changed.on(draw);
  draw();
  return { title: "Problems", element: el("div", {}, list), badge };
}
