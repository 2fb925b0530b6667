// A small circuit board with a row of pins, for the parts that Wokwi has no picture of.

import { el } from "../../dom";
import type { DrawnPart } from "../drawing";
import type { Pin } from "../geometry";
import { circle, placed, rect, svg } from "../svg";
import type { Figure } from "./picture";

export const BLUE = "#1d5fa8";
export const GREEN = "#17784a";
export const PURPLE = "#5d3a94";
export const SLATE = "#39424e";

const [PITCH, MARGIN, TITLE, LEG] = [11, 8, 15, 7];
const [LETTER, TITLE_LETTER, LONGEST_LABEL] = [5, 6.7, 10];

interface Design {
  color: string;
  /** What is mounted on it. */
  face: Face;
  title?: string;
  /** By default, the roles of the part's leads. */
  labels?: string[];
  side?: "up" | "down";
  isPassive?: boolean;
  supply?: "3V3";
}

export interface Face {
  element: HTMLElement | SVGElement;
  width: number;
  height: number;
}

export function moduleOf(
  part: DrawnPart,
  design: Design,
): Figure & { origin: { x: number; y: number } } {
  const { face, title = part.title, side = "down" } = design;
  const leads = design.labels ?? part.leads.map((lead) => lead.role.toUpperCase() || lead.pin);
  const supplies = design.isPassive ? [] : ["GND", design.supply ?? "5V"];
  const labels = [...supplies, ...leads].map((label) => label.slice(0, LONGEST_LABEL));
  const header = LEG + 10 + LETTER * Math.max(...labels.map((label) => label.length), 0);
  const width =
    2 * MARGIN + Math.max(face.width, PITCH * labels.length, TITLE_LETTER * title.length);
  const top = (side === "up" ? header : 0) + (title ? TITLE + 3 : MARGIN);
  const height = top + face.height + (side === "up" ? MARGIN : header + 2);
  const origin = { x: (width - face.width) / 2, y: top };
  // From the edge that has the pins.
  const inward = (by: number) => (side === "up" ? by : height - by);
  const plate = { x: 0, y: side === "up" ? LEG : 0, width, height: height - LEG };
  const drawing = svg("svg", { width, height, class: "module" }, rect(plate, design.color, 4));
  drawing.append(svg("text", { x: width / 2, y: top - 5, class: "title" }, title));
  // In the order of the board's pins, so that the wires need not cross.
  const rank = (n: number) =>
    n < supplies.length ? -1000 : leftToRight(part.leads[n - supplies.length]?.pin ?? "", side);
  const order = [...labels.keys()].sort((a, b) => rank(a) - rank(b));
  const pins = labels.map((name, n): Pin => {
    const x = width / 2 + PITCH * (order.indexOf(n) - (labels.length - 1) / 2);
    const transform = `translate(${x} ${inward(LEG + 9)}) rotate(-90)`;
    drawing.append(
      svg("path", { d: `M${x} ${inward(0)}V${inward(LEG + 4)}`, class: "leg" }),
      circle(x, inward(LEG + 4), 2.6, "#e3c25b"),
      svg("text", { transform, "text-anchor": side === "up" ? "end" : "start" }, name),
    );
    return { x, y: inward(1), side, name };
  });
  const element = el("div", {}, drawing, placed(face.element, { ...face, ...origin }));
  const [power, signals] = [pins.slice(0, supplies.length), pins.slice(supplies.length)];
  return { element, width, height, origin, pins: signals, power };
}

/** Wires from above the board reach its analog inputs around the right-hand side. */
function leftToRight(pin: string, side: "up" | "down"): number {
  const number = Number(pin.replace("A", ""));
  if (pin.startsWith("A")) return side === "up" ? 100 + number : 200 - number;
  return number <= 13 ? -number : number;
}

export function faceOf(width: number, height: number, ...shapes: SVGElement[]): Face {
  return { element: svg("svg", { width, height }, ...shapes), width, height };
}

export function chip(): Face {
  const legs = [0, 1, 2, 3].map((n) =>
    rect({ x: 3 + 7 * n, y: 0, width: 3, height: 22 }, "#c9ced4"),
  );
  const body = rect({ x: 0, y: 3, width: 30, height: 16 }, "#1b1d20", 1.5);
  return faceOf(30, 22, ...legs, body, circle(4, 15, 1.2, "#666"));
}

/** A window with the end of a device's text. */
export function screen(width = 150): Face & { show: (view: { text?: string }) => void } {
  const text = el("span");
  const element = el("div", { className: "screen" }, text);
  return { element, width, height: 36, show: (view) => (text.textContent = view.text ?? "") };
}

/** A field of round LEDs, counted along the rows. */
export function dots(columns: number, count: number, pitch: number) {
  const [width, height] = [columns * pitch, Math.ceil(count / columns) * pitch];
  const centre = (n: number) => (n + 0.5) * pitch;
  const lights = Array.from({ length: count }, (_, n) =>
    circle(centre(n % columns), centre(Math.floor(n / columns)), 0.4 * pitch, "#3a3a3a"),
  );
  const shown: (string | null)[] = [];
  const paint = (colorOf: (n: number) => string | null) => {
    for (const [n, light] of lights.entries()) {
      const color = colorOf(n);
      if (color !== shown[n]) light.setAttribute("fill", (shown[n] = color) ?? "#3a3a3a");
    }
  };
  return {
    ...faceOf(width, height, rect({ x: 0, y: 0, width, height }, "#111", 2), ...lights),
    paint,
  };
}

/** Of an LED whose driver can dim it. Even its lowest setting is easy to read. */
export function red(glow: number): string {
  return `hsl(4 100% ${44 + 14 * glow}%)`;
}
