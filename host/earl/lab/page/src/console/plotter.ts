// Plots the numbers in the last lines of output. The word before a number names its curve.

import { el, fill } from "../dom";
import { hint, unhurried } from "../widgets";
import { axis, Chart, colour } from "./chart";
import type { Pane } from "./console";
import type { Output } from "./output";

const MOST_POINTS = 500;
const MOST_CURVES = 6;
const LONGEST_LINE = 300;
const READING =
  /(?:(\p{L}\w*)\s*[:=]\s*|(\p{L}\w+)\s+)?(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)/giu;

function curvesIn(lines: string[]): Map<string, (number | null)[]> {
  const curves = new Map<string, (number | null)[]>();
  lines.forEach((line, row) => {
    [...line.slice(0, LONGEST_LINE).matchAll(READING)].forEach(([, label, word, digits], n) => {
      const name = label ?? word ?? `value ${n + 1}`;
      if (!curves.has(name) && curves.size < MOST_CURVES)
        curves.set(
          name,
          lines.map(() => null),
        );
      const [curve, value] = [curves.get(name), Number(digits)];
      if (curve && Number.isFinite(value)) curve[row] ??= value;
    });
  });
  return curves;
}

export function plotter(output: Output): Pane {
  const area = el("div", { className: "chart" });
  const legend = el("div", { className: "legend" });
  const example = el("code", {}, "light: 512 heat: 21.5");
  const help = hint("Print numbers, a line at a time, and they are plotted here: ", example);
  const element = el("div", { id: "plotter" }, help, legend, area);

  const draw = unhurried(() => {
    if (element.hidden) return;
    const finished = output.text.split("\n").slice(0, -1);
    const lines = finished.slice(-MOST_POINTS);
    const first = output.droppedLines + finished.length - lines.length + 1;
    const curves = curvesIn(lines);
    const keys = [...curves].map(([name, values], n) => {
      const key = el(
        "span",
        {},
        `${name} `,
        el("b", {}, String(values.findLast((v) => v !== null))),
      );
      key.style.setProperty("--colour", colour(n));
      return key;
    });
    fill(legend, ...keys);
    help.hidden = curves.size > 0;
    if (!curves.size) return chart.clear();
    chart.draw([...curves.keys()], [lines.map((_, n) => first + n), ...curves.values()], () => ({
      scales: { x: { time: false } },
      axes: [axis({ size: 24, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500] }), axis({ size: 64 })],
      series: [{}, ...keys.map((_, n) => ({ stroke: colour(n), width: 1.5, spanGaps: true }))],
    }));
  });
  const chart = new Chart(area, draw);
  output.changed.on(draw);
  return { title: "Plotter", element, shown: draw };
}
