// A uPlot that fills its element, in the theme's colours.

import "uplot/dist/uPlot.min.css";

import UPlot from "uplot";

import { themeChanged, themed } from "../theme";

const COLOURS = ["name", "number", "string", "keyword", "operator", "comment"];

export function colour(n: number): string {
  return themed(`--code-${COLOURS[n % COLOURS.length]}`);
}

export function axis(more: UPlot.Axis = {}): UPlot.Axis {
  const grid = { stroke: themed("--hover"), width: 1 };
  const font = `11px ${themed("--font")}`;
  return { stroke: themed("--muted"), font, grid, ticks: { show: false }, ...more };
}

export class Chart {
  private plot: UPlot | null = null;
  private shape = "";

  /** `redraw` is called when the size or the theme has changed. */
  constructor(
    private readonly element: HTMLElement,
    redraw: () => void,
  ) {
    new ResizeObserver(redraw).observe(element);
    themeChanged.on(() => {
      this.clear();
      redraw();
    });
  }

  /** It is made afresh only if the series' names or its size are new. */
  draw(names: string[], data: UPlot.AlignedData, options: () => Partial<UPlot.Options>, least = 0) {
    const size = {
      width: this.element.clientWidth,
      height: Math.max(least, this.element.clientHeight),
    };
    const shape = JSON.stringify([names, size]);
    if (this.plot && shape === this.shape) return this.plot.setData(data);
    this.clear();
    this.shape = shape;
    const cursor = { y: false, drag: { x: false, y: false }, points: { show: false } };
    const usual = { ...size, series: [], legend: { show: false }, cursor };
    this.plot = new UPlot({ ...usual, ...options() }, data, this.element);
  }

  clear(): void {
    this.plot?.destroy();
    this.plot = null;
  }
}
