// The page's icons, each one path on a grid of 16.

import { el } from "./dom";

const RING = "M8 1.8a6.2 6.2 0 1 0 0 12.4A6.2 6.2 0 0 0 8 1.8z";
const LINES = {
  restart: "M3 8a5 5 0 1 0 1.6-3.7L3 5.8M3 2.5v3.3h3.3",
  forwards: "M2.5 8h8M7.5 5l3 3-3 3M13.5 3.5v9",
  backwards: "M13.5 8h-8M8.5 5l-3 3 3 3M2.5 3.5v9",
  out: "M8 10.5v-8M5 5.5l3-3 3 3M3.5 13.5h9",
  present: "M3 4l4 4-4 4M7.5 4l4 4-4 4M13.5 3.5v9",
  left: "M10 3.5L5.5 8l4.5 4.5",
  right: "M6 3.5L10.5 8 6 12.5",
  close: "M4.5 4.5l7 7M11.5 4.5l-7 7",
  add: "M8 3.5v9M3.5 8h9",
  clear: "M3 4.5h10M6.5 4.5V3h3v1.5M4.5 4.5l.5 9h6l.5-9",
  watch:
    "M1.5 8S4 3.5 8 3.5 14.5 8 14.5 8 12 12.5 8 12.5 1.5 8 1.5 8zM8 6.3a1.7 1.7 0 1 0 0 3.4 1.7 1.7 0 0 0 0-3.4z",
  theme: "M13.5 9.5A6 6 0 0 1 6.5 2.5a6 6 0 1 0 7 7z",
  keys: "M1.5 4h13v8h-13zM4 6.7h.1M6.7 6.7h.1M9.3 6.7h.1M12 6.7h.1M5.5 9.5h5",
  file: "M4 2h5l3 3v9H4zM9 2v3h3",
  code: "M5.5 5L2.5 8l3 3M10.5 5l3 3-3 3",
  chip: "M4.5 4.5h7v7h-7zM6.5 2v2.5M9.5 2v2.5M6.5 11.5V14M9.5 11.5V14M2 6.5h2.5M2 9.5h2.5M11.5 6.5H14M11.5 9.5H14",
  info: `${RING}M8 7.5V11M8 5v.1`,
  error: `${RING}M6 6l4 4M10 6l-4 4`,
  warning: "M8 2.2l6.3 11.3H1.7zM8 6.5v3M8 11.5v.1",
};
const SOLIDS = {
  run: "M4.5 3l8 5-8 5z",
  pause: "M4.5 3.5H6v9H4.5zM10 3.5h1.5v9H10z",
  rewind: "M7.5 4.5L2.5 8l5 3.5zM13.5 4.5L8.5 8l5 3.5z",
  record: "M8 4.5a3.5 3.5 0 1 0 0 7 3.5 3.5 0 0 0 0-7z",
  flash: "M9 2L4 9h3.5L7 14l5-7H8.5z",
};
const PATHS = { ...LINES, ...SOLIDS };
const SVG = "http://www.w3.org/2000/svg";

export type IconName = keyof typeof PATHS;

export function icon(name: IconName): SVGElement {
  const picture = document.createElementNS(SVG, "svg");
  picture.setAttribute("viewBox", "0 0 16 16");
  picture.setAttribute("class", `glyph glyph-${name}${name in SOLIDS ? " solid" : ""}`);
  picture.ariaHidden = "true";
  picture.appendChild(document.createElementNS(SVG, "path")).setAttribute("d", PATHS[name]);
  return picture;
}

export function iconButton(name: IconName, label: string, onclick: () => void, key?: string) {
  const title = key ? `${label} (${key})` : label;
  return el("button", { className: "icon", title, ariaLabel: label, onclick }, icon(name));
}
