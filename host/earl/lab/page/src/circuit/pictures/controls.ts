// What a hand presses and turns.

import { DipSwitch8Element } from "@wokwi/elements/dist/esm/dip-switch-8-element.js";
import { IRReceiverElement } from "@wokwi/elements/dist/esm/ir-receiver-element.js";
import { IRRemoteElement } from "@wokwi/elements/dist/esm/ir-remote-element.js";
import { KY040Element } from "@wokwi/elements/dist/esm/ky-040-element.js";
import { MembraneKeypadElement } from "@wokwi/elements/dist/esm/membrane-keypad-element.js";
import { PotentiometerElement } from "@wokwi/elements/dist/esm/potentiometer-element.js";
import { PushbuttonElement } from "@wokwi/elements/dist/esm/pushbutton-element.js";
import { SlideSwitchElement } from "@wokwi/elements/dist/esm/slide-switch-element.js";

import { el } from "../../dom";
import { clamp, moved } from "../geometry";
import { placed, rect, svg } from "../svg";
import { BLUE, GREEN, SLATE, faceOf, moduleOf } from "./module";
import { holdable, scaled, spot, wokwi } from "./picture";
import type { Painter } from "./picture";

const MM = 96 / 25.4;
const KNOB_SWEEP = 270;
const DEGREES_A_CLICK = 18;

interface Contact {
  closed: boolean;
  high?: boolean;
}

export const button: Painter<Contact> = ({ name, view }, play) => {
  const element = Object.assign(new PushbuttonElement(), { color: "#2f7fe0" });
  const upright = scaled(element, 0.9, 41, 0);
  // On its side, so that its legs point at the board.
  upright.style.rotate = "90deg";
  const figure = {
    element: el("div", {}, upright),
    width: 41,
    height: 60,
    pins: [{ x: 29.3, y: 59, side: "down" as const, name: "" }],
    power: [{ x: 12.2, y: 59, side: "down" as const, name: view.high ? "5V" : "GND" }],
  };
  const cap = holdable(spot(figure, { x: 0, y: 9, width: 41, height: 42 }, `Press ${name}`), play);
  return {
    ...figure,
    show({ closed }) {
      element.pressed = closed;
      cap.ariaPressed = `${closed}`;
    },
  };
};

export const slideSwitch: Painter<Contact> = ({ name, view }, play) => {
  const element = new SlideSwitchElement();
  const other = view.high ? { supply: "3" } : { ground: "3" };
  const figure = wokwi(element, {
    size: [32, 35],
    scale: 1.4,
    side: "down",
    leads: ["2"],
    ...other,
  });
  const box = { x: 0, y: 0, width: 45, height: 34 };
  spot(figure, box, `Flip ${name}`, () => play(element.value ? "off" : "on"));
  return { ...figure, reading: 26, show: ({ closed }) => (element.value = Number(closed)) };
};

export const knob: Painter<{ value: number }> = ({ name }, play) => {
  const element = Object.assign(new PotentiometerElement(), { max: 100 });
  const figure = wokwi(element, {
    size: [76, 76],
    side: "down",
    leads: ["SIG"],
    ground: "GND",
    supply: "VCC",
  });
  const dial = spot(figure, { x: 10, y: 3, width: 56, height: 56 }, `Turn ${name}`);
  // Its slider serves the keyboard.
  dial.tabIndex = -1;
  dial.classList.add("dial");
  const turn = (event: PointerEvent) => {
    if (!dial.hasPointerCapture(event.pointerId)) return;
    const { x, y, width, height } = dial.getBoundingClientRect();
    const radians = Math.atan2(event.x - x - width / 2, y + height / 2 - event.y);
    play(`${Math.round(100 * clamp(0.5 + (radians * 180) / Math.PI / KNOB_SWEEP, 0, 1))}%`);
  };
  dial.addEventListener("pointermove", turn);
  dial.addEventListener("pointerdown", (event) => {
    event.stopPropagation();
    dial.setPointerCapture(event.pointerId);
    turn(event);
  });
  return { ...figure, show: ({ value }) => (element.value = value) };
};

export const encoder: Painter<Contact & { clicks: number }> = ({ name, leads }, play) => {
  const element = new KY040Element();
  const names = ["CLK", "DT", "SW"].slice(0, leads.length);
  const figure = wokwi(element, {
    size: [116, 70],
    side: "right",
    leads: names,
    ground: "GND",
    supply: "VCC",
  });
  for (const [x, clicks, way, arrow] of [
    [0, -1, "left", "↶"],
    [46, 1, "right", "↷"],
  ] as const) {
    const box = { x, y: 49, width: 26, height: 21 };
    const turner = spot(figure, box, `Turn ${name} ${way}`, () => play(`turn ${clicks}`));
    turner.classList.add("key");
    turner.append(arrow);
  }
  const box = { x: 22, y: 18, width: 28, height: 28 };
  const cap = names.includes("SW") && holdable(spot(figure, box, `Press ${name}`), play);
  return {
    ...figure,
    reading: 48,
    show({ clicks, closed }) {
      element.angle = clicks * DEGREES_A_CLICK;
      if (cap) cap.ariaPressed = `${closed}`;
    },
  };
};

export const keypad: Painter<{ keys: string[]; down: string[] }> = ({ name, view }, play) => {
  const [scale, isWide] = [0.62, view.keys[0]?.length === 4];
  const element = Object.assign(new MembraneKeypadElement(), { connector: true });
  element.columns = isWide ? "4" : "3";
  const leads = element.pinInfo.map((pin) => pin.name);
  const figure = wokwi(element, { size: [isWide ? 266 : 209, 344], scale, side: "down", leads });
  const mm = MM * scale;
  const keys = view.keys.flatMap((keys, row) =>
    [...keys].map((key, column) => {
      const box = {
        x: (7 + 15 * column) * mm,
        y: (10.7 + 14.3 * row) * mm,
        width: 11.2 * mm,
        height: 11 * mm,
      };
      return {
        key,
        cap: holdable(spot(figure, box, `Press ${key} of ${name}`), play, `down "${key}"`),
      };
    }),
  );
  return {
    ...figure,
    show: ({ down }) => keys.forEach(({ key, cap }) => (cap.ariaPressed = `${down.includes(key)}`)),
  };
};

export const touch: Painter<Contact> = (part, play) => {
  const sheet = { x: 0, y: 0, width: 64, height: 44 };
  const creases = svg("path", {
    d: "M6 38 24 6M18 40 40 5M44 39 58 14",
    stroke: "#fff9",
    "stroke-width": 3,
  });
  const face = faceOf(64, 44, rect(sheet, "#b9c0c8", 3), creases);
  const figure = moduleOf(part, { color: SLATE, face, labels: ["1 MΩ", "FOIL"], isPassive: true });
  const foil = holdable(spot(figure, { ...sheet, ...figure.origin }, `Touch ${part.name}`), play);
  return { ...figure, show: ({ closed }) => (foil.ariaPressed = `${closed}`) };
};

export const remote: Painter = (_, play) => {
  const receiver = wokwi(new IRReceiverElement(), {
    size: [61, 89],
    side: "down",
    leads: ["DAT"],
    ground: "GND",
    supply: "VCC",
  });
  const [width, height, handset] = [163, 190, scaled(new IRRemoteElement(), 0.6, 72, 0)];
  // It shows no state of the device's, so it can follow the mouse.
  handset.inert = false;
  handset.classList.add("handset");
  handset.firstElementChild?.addEventListener("button-press", (event) => {
    const { irCode } = (event as CustomEvent<{ irCode?: number }>).detail;
    // Wokwi writes a command with its first bit highest, and NEC with it lowest.
    const bits = irCode?.toString(2).padStart(8, "0");
    if (bits) play(`press 0 ${parseInt([...bits].reverse().join(""), 2)}`);
  });
  const lower = { x: 0, y: height - receiver.height };
  return {
    element: el("div", {}, placed(receiver.element, lower), handset),
    width,
    height,
    pins: receiver.pins.map((pin) => moved(pin, lower)),
    power: receiver.power.map((pin) => moved(pin, lower)),
    reading: 104,
  };
};

export const rc522: Painter = (part, play) => {
  const coil = [0, 5, 10].map((by) =>
    svg("rect", {
      x: by + 1,
      y: by + 1,
      width: 108 - 2 * by,
      height: 68 - 2 * by,
      rx: 9,
      class: "coil",
    }),
  );
  const card = svg("g", {}, rect({ x: 14, y: 10, width: 82, height: 50 }, "#f7f7f2", 5));
  card.append(rect({ x: 22, y: 24, width: 16, height: 13 }, "#e3c25b", 2));
  const invitation = svg("text", { x: 55, y: 39, class: "invitation" }, "tap a card");
  const face = faceOf(110, 70, ...coil, invitation, card);
  const figure = moduleOf(part, {
    color: BLUE,
    face,
    title: "RC522",
    supply: "3V3",
    labels: ["SDA", "MOSI", "MISO", "SCK"],
  });
  const box = { ...figure.origin, width: face.width, height: face.height };
  spot(figure, box, `Hold a card to ${part.name}`, () => play("card DE:AD:BE:EF for 500ms"));
  return {
    ...figure,
    reading: 100,
    show: ({ text }) => (card.style.display = text?.includes(":") ? "" : "none"),
  };
};

export const hc165: Painter<{ bytes: number[] }> = (part, play) => {
  const [scale, width, height] = [1.3, 108, 72];
  let bytes = part.view.bytes;
  const corner = (n: number) => ({ x: (n % 4) * width, y: Math.floor(n / 4) * height });
  const banks = bytes.map(() => new DipSwitch8Element());
  const element = el(
    "div",
    {},
    ...banks.map((bank, n) => scaled(bank, scale, corner(n).x, corner(n).y)),
  );
  const face = {
    element,
    width: Math.min(4, banks.length) * width,
    height: Math.ceil(banks.length / 4) * height,
  };
  const figure = moduleOf(part, { color: GREEN, face, labels: ["Q7", "CP", "PL"] });
  for (const chip of banks.keys()) {
    for (let bit = 0; bit < 8; bit++) {
      const x = figure.origin.x + corner(chip).x + (3.3 + 9.6 * bit) * scale;
      const box = { x, y: figure.origin.y + corner(chip).y + 14, width: 9.6 * scale, height: 44 };
      spot(figure, box, `Flip switch ${8 * chip + bit + 1} of ${part.name}`, () =>
        play(bytes.with(chip, bytes[chip]! ^ (1 << bit)).join(" ")),
      );
    }
  }
  return {
    ...figure,
    show(view) {
      bytes = view.bytes;
      banks.forEach(
        (bank, n) => (bank.values = bank.values.map((_, bit) => ((bytes[n] ?? 0) >> bit) & 1)),
      );
    },
  };
};
