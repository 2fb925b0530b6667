// Displays, which show the very dots and segments that their devices have lit.

import { SevenSegmentElement } from "@wokwi/elements/dist/esm/7segment-element.js";
import { LCD1602Element } from "@wokwi/elements/dist/esm/lcd1602-element.js";
import { fontA00 } from "@wokwi/elements/dist/esm/lcd1602-font-a00.js";
import { SSD1306Element } from "@wokwi/elements/dist/esm/ssd1306-element.js";

import { el } from "../../dom";
import { placed } from "../svg";
import { BLUE, GREEN, SLATE, dots, moduleOf, red } from "./module";
import { bytesOf, scaled, wokwi } from "./picture";
import type { Painter } from "./picture";

const MM = 96 / 25.4;
const OLED = { width: 128, left: 11.5, middle: 59, scale: 1.7, grain: 2 };
const [GLYPH_BYTES, GLYPH_WIDTH] = [64, 5];
const CHIPS_IN_A_ROW = 4;

interface Lcd {
  columns: number;
  rows: string[];
  glyphs: string;
  backlight: boolean;
  cursor: number[];
  underline: boolean;
  blink: boolean;
}

export const lcd: Painter<Lcd> = ({ view: { columns, rows }, leads }) => {
  const isBare = leads.length > 2;
  const element = Object.assign(new LCD1602Element(), { numCols: columns, numRows: rows.length });
  element.pins = isBare ? "full" : "i2c";
  const size: [number, number] = [(3.5125 * columns + 23.8) * MM, (5.75 * rows.length + 24.5) * MM];
  const figure = isBare
    ? wokwi(element, {
        size,
        side: "down",
        leads: ["RS", "E", "D4", "D5", "D6", "D7"],
        ground: "VSS",
        supply: "VDD",
      })
    : wokwi(element, { size, side: "left", leads: ["SDA", "SCL"], ground: "GND", supply: "VCC" });
  return {
    ...figure,
    show(view, isLive) {
      // The font has a row's leftmost dot in bit 0, and the controller in bit 4.
      const glyphs = bytesOf(view.glyphs).map((dots) =>
        parseInt([...dots.toString(2).padStart(8, "0").slice(-GLYPH_WIDTH)].reverse().join(""), 2),
      );
      const font = fontA00.slice();
      // The codes 8 to 15 show them again.
      for (const start of [0, GLYPH_BYTES]) font.set(glyphs, start);
      const [cursorX = -1, cursorY = -1] = view.cursor;
      Object.assign(element, { font, cursorX, cursorY, cursor: view.underline, blink: view.blink });
      element.characters = bytesOf(view.rows.join(""));
      element.backlight = isLive && view.backlight;
    },
  };
};

export const ssd1306: Painter<{ height: number; dots: string; contrast: number }> = ({ view }) => {
  const { scale, grain } = OLED;
  const figure = wokwi(new SSD1306Element(), {
    size: [150, 116],
    scale,
    side: "up",
    leads: ["DATA", "CLK"],
    ground: "GND",
    supply: "VIN",
  });
  // Wokwi's own canvas drops whole rows of dots when it is drawn small.
  const canvas = el("canvas", { width: OLED.width * grain, height: view.height * grain });
  const [x, y] = [OLED.left * scale, (OLED.middle - view.height / 2) * scale];
  figure.element.append(
    placed(canvas, { x, y, width: OLED.width * scale, height: view.height * scale }),
  );
  const pen = canvas.getContext("2d")!;
  return {
    ...figure,
    show({ height, dots, contrast }, isLive) {
      const columns = isLive ? atob(dots) : "";
      pen.clearRect(0, 0, canvas.width, canvas.height);
      pen.fillStyle = `hsl(200 100% ${68 + (20 * contrast) / 255}%)`;
      for (let dot = 0; dot < 8 * columns.length; dot++) {
        if (!((columns.charCodeAt(dot >> 3) >> (dot & 7)) & 1)) continue;
        pen.fillRect(Math.floor(dot / height) * grain, (dot % height) * grain, grain, grain);
      }
    },
  };
};

/** Rows of seven-segment digits. A shape has segment A in bit 0, and the point in bit 7. */
function digits(count: number, rows = 1, scale = 0.85) {
  const [width, height] = [12.55 * count * MM * scale, 20.5 * MM * scale];
  const displays = Array.from({ length: rows }, () =>
    Object.assign(new SevenSegmentElement(), { digits: count, pins: "none", offColor: "#262626" }),
  );
  const element = el(
    "div",
    {},
    ...displays.map((each, row) => scaled(each, scale, 0, row * height)),
  );
  const paint = (shapes: number[], glow: number, row = 0) => {
    const values = shapes.flatMap((shape) =>
      Array.from({ length: 8 }, (_, bit) => (shape >> bit) & 1),
    );
    Object.assign(displays[row] ?? {}, { values: glow ? values : [], color: red(glow) });
  };
  return { element, width, height: rows * height, displays, paint };
}

export const segments: Painter<{ shapes: number[] }> = (part) => {
  const face = digits(part.view.shapes.length);
  const labels = [..."ABCDEFG", "DP", "D1", "D2", "D3", "D4"].slice(0, part.leads.length);
  return {
    ...moduleOf(part, { color: SLATE, face, title: "", labels, isPassive: true }),
    show: ({ shapes }, isLive) => face.paint(shapes, Number(isLive)),
  };
};

export const tm1637: Painter<{ shapes: number[]; colon: boolean; glow: number }> = (part) => {
  const face = digits(4);
  return {
    ...moduleOf(part, { color: BLUE, face }),
    show({ shapes, colon, glow }, isLive) {
      // The colon is wired in place of the second digit's point.
      const colonValue = isLive && glow > 0 && (shapes[1] ?? 0) > 0x7f;
      Object.assign(face.displays[0]!, { colon, colonValue });
      face.paint(
        shapes.map((shape) => (colon ? shape & 0x7f : shape)),
        isLive ? glow : 0,
      );
    },
  };
};

export const max7219: Painter<{ digits: boolean; chips: number[][]; glows: number[] }> = (part) => {
  const count = part.view.chips.length;
  if (part.view.digits) {
    const face = digits(8, count, 0.65);
    return {
      ...moduleOf(part, { color: BLUE, face }),
      show: ({ chips, glows }, isLive) =>
        chips.forEach((shapes, n) => face.paint(shapes, isLive ? (glows[n] ?? 0) : 0, n)),
    };
  }
  const across = Math.min(count, CHIPS_IN_A_ROW);
  const face = dots(8 * across, 64 * across * Math.ceil(count / across), count > 1 ? 10 : 14);
  return {
    ...moduleOf(part, { color: BLUE, face }),
    show: ({ chips, glows }, isLive) =>
      face.paint((n) => {
        const [x, y] = [n % (8 * across), Math.floor(n / (8 * across))];
        const chip = (y >> 3) * across + (x >> 3);
        return isLive && (chips[chip]?.[y & 7] ?? 0) & (0x80 >> (x & 7))
          ? red(glows[chip] ?? 0)
          : null;
      }),
  };
};

export const matrix: Painter<{ shapes: number[] }> = (part) => {
  const face = dots(8, 64, 16);
  const labels = [..."RC"].flatMap((line) => [..."12345678"].map((n) => line + n));
  return {
    ...moduleOf(part, { color: SLATE, face, title: "", labels, isPassive: true }),
    show: ({ shapes }) =>
      face.paint((n) => ((shapes[n >> 3] ?? 0) & (0x80 >> (n & 7)) ? red(1) : null)),
  };
};

/** A row of LEDs for each chip, with Q7 on the left. */
export const hc595: Painter<{ bytes: number[] }> = (part) => {
  const face = dots(8, 8 * part.view.bytes.length, 15);
  return {
    ...moduleOf(part, { color: GREEN, face }),
    show: ({ bytes }) =>
      face.paint((n) => ((bytes[n >> 3] ?? 0) & (0x80 >> (n & 7)) ? red(1) : null)),
  };
};
