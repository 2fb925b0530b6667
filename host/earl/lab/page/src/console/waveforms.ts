// Each pin's level over the time that led up to the moment in view, one lane above another.

import UPlot from "uplot";

import { el } from "../dom";
import { iconButton } from "../icons";
import type { Program } from "../program";
import { chooser, hint, oneAtATime } from "../widgets";
import type { Lane } from "../worker";
import { axis, Chart, colour } from "./chart";
import type { Pane } from "./console";

const SPANS = [1e-4, 1e-3, 0.005, 0.02, 0.1, 0.5, 2, 5, 20, 60];
const LANE_PIXELS = 18;
const AXIS_PIXELS = 34;
/** The share of its lane that a signal swings through. */
const SWING = 0.6;
const GAP_MS = 80;

function timeText(seconds: number): string {
  const [scale, unit] = seconds < 1e-3 ? [1e6, "µs"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${Number((seconds * scale).toPrecision(6))} ${unit}`;
}

/** Two points for each column, so that one with many changes is drawn as a full stroke. */
function trace({ top, changes }: Lane, middle: number, known: number, columns: number) {
  const points = new Array<number | null>(2 * columns).fill(null);
  const height = (value: number) => middle + SWING * (value / top - 0.5);
  changes.forEach(([column, lowest, highest, last], n) => {
    points.fill(height(last), 2 * column, 2 * (changes[n + 1]?.[0] ?? known));
    points[2 * column] = height(last === highest ? lowest : highest);
  });
  return points.slice(0, 2 * columns);
}

export function waveforms(program: Program): Pane {
  const area = el("div", {
    className: "chart",
    role: "img",
    title: "Click to pause, and to look closer",
  });
  const origin = el("div", { className: "where origin" });
  const help = hint("Pins appear here once the program drives them, or they change.");
  const element = el("div", { id: "waveforms" }, help, origin, area);
  // The stretch that is wanted, and how long ago the right edge of the one that is drawn lies.
  let [seconds, ago, ends] = [2, 0, 0];

  const draw = oneAtATime(GAP_MS, async () => {
    if (element.hidden) return;
    if (program.isMoving) ago = 0;
    later.disabled = ago === 0;
    earlier.disabled = program.isMoving || ago + seconds >= (program.frame?.seconds ?? 0);
    const [span, columns] = [seconds, Math.max(100, area.clientWidth)];
    const found =
      program.run && (await program.worker.ask("waves", { seconds: span, ago, columns }));
    const { start = 0, end = 0, lanes = [] } = found ?? {};
    ends = (program.frame?.seconds ?? 0) - start - span;
    const names = lanes.map((lane) => lane.name);
    area.ariaLabel = `Waveforms of ${names.join(", ")}`;
    help.hidden = lanes.length > 0;
    origin.hidden = !lanes.length;
    if (!lanes.length) return chart.clear();
    const known = Math.ceil(((end - start) / span) * columns);
    // Times count from the left edge, since a late one has too many digits to read.
    const times = Array.from({ length: 2 * columns }, (_, n) => (span * n) / (2 * columns));
    origin.textContent = `From ${start.toFixed(span < 0.1 ? 6 : 3)} s`;
    const traces = lanes.map((lane, n) => trace(lane, -n, known, columns));
    const least = lanes.length * LANE_PIXELS + AXIS_PIXELS;
    chart.draw(names, [times, ...traces], () => options(names), least);
  });

  const options = (names: string[]): Partial<UPlot.Options> => ({
    padding: [4, 28, 0, 0],
    hooks: {
      ready: [({ over }) => (over.onclick = (at) => zoomIn(at.offsetX / over.clientWidth))],
    },
    scales: { x: { time: false }, y: { range: [Math.min(-2.5, 0.5 - names.length), 0.5] } },
    axes: [
      axis({
        size: 24,
        space: 80,
        values: (_, splits) => splits.map((at) => (at ? timeText(at) : "0")),
      }),
      axis({ size: 48, grid: { show: false }, splits: names.map((_, n) => -n), values: names }),
    ],
    series: [
      {},
      ...names.map((_, n) => ({
        stroke: colour(n),
        width: 1.5,
        points: { show: false },
        paths: UPlot.paths.stepped?.({ align: 1 }),
      })),
    ],
  });

  /** Around the moment that lies this far across the chart. */
  function zoomIn(share: number): void {
    if (program.isMoving) program.runOrPause();
    else {
      const clicked = ends + (1 - share) * seconds;
      seconds = SPANS.findLast((each) => each < seconds) ?? seconds;
      ago = Math.max(0, clicked - seconds / 2);
      spanChooser.value = String(seconds);
      draw();
    }
  }

  const shift = (spans: number) => () => {
    ago = Math.max(0, ago + spans * seconds);
    draw();
  };
  const earlier = iconButton("left", "Earlier, once paused", shift(0.5));
  const later = iconButton("right", "Later", shift(-0.5));
  const spans = SPANS.map((each): [string, string] => [String(each), timeText(each)]);
  const choose = (value: string) => {
    seconds = Number(value);
    draw();
  };
  const chart = new Chart(area, draw);
  program.worker.framed.on(draw);
  program.worker.lost.on(draw);
  const spanChooser = chooser("Time shown", spans, choose, String(seconds));
  const tools = [earlier, later, spanChooser];
  return { title: "Pins", element, tools, shown: draw };
}
