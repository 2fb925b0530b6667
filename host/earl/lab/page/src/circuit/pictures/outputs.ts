// Lights, sound and motion.

import { BuzzerElement } from "@wokwi/elements/dist/esm/buzzer-element.js";
import { KS2EMDC5Element } from "@wokwi/elements/dist/esm/ks2e-m-dc5-element.js";
import { LEDElement } from "@wokwi/elements/dist/esm/led-element.js";
import { LEDRingElement } from "@wokwi/elements/dist/esm/led-ring-element.js";
import { NeoPixelElement } from "@wokwi/elements/dist/esm/neopixel-element.js";
import { RGBLedElement } from "@wokwi/elements/dist/esm/rgb-led-element.js";
import { ServoElement } from "@wokwi/elements/dist/esm/servo-element.js";
import { StepperMotorElement } from "@wokwi/elements/dist/esm/stepper-motor-element.js";

import { el } from "../../dom";
import { clamp } from "../geometry";
import { circle, svg } from "../svg";
import { BLUE, GREEN, SLATE, dots, faceOf, moduleOf } from "./module";
import { halo, scaled, seen, wokwi } from "./picture";
import type { Painter } from "./picture";

const MM = 96 / 25.4;
const LIGHTS: Record<string, string> = {
  red: "#ff3b30",
  green: "#2fe64a",
  blue: "#3d7bff",
  yellow: "#ffe100",
  orange: "#ff9500",
  white: "#ffe38c",
};
// Beyond this, pixels are plain dots, which are quicker to draw.
const MOST_FINE_PIXELS = 64;
const SERVO_DEGREES_A_FRAME = 10;

interface Lights {
  glows: number[];
  low: boolean;
}

function bulb(color: string, isLow: boolean) {
  const element = Object.assign(new LEDElement(), { color });
  const legs = isLow ? { leads: ["C"], supply: "A" } : { leads: ["A"], ground: "C" };
  return { element, figure: wokwi(element, { size: [40, 43], scale: 1.2, side: "down", ...legs }) };
}

export const led: Painter<Lights & { color: string }> = ({ view: { color, low } }) => {
  const { element, figure } = bulb(color, low);
  const light = halo(24, 24, 34);
  figure.element.append(light.element);
  return {
    ...figure,
    show({ glows: [glow = 0] }, isLive) {
      Object.assign(element, { value: isLive && glow > 0, brightness: seen(glow) });
      light.shine(LIGHTS[color] ?? color, isLive ? glow : 0);
    },
  };
};

export const irled: Painter = () => ({ ...bulb("#5a5580", false).figure, reading: 110 });

export const rgbled: Painter<Lights> = ({ view }) => {
  const element = new RGBLedElement();
  const common = view.low ? { supply: "COM" } : { ground: "COM" };
  const leads = ["R", "G", "B"];
  const figure = wokwi(element, { size: [42, 55], scale: 1.3, side: "down", leads, ...common });
  const light = halo(29, 26, 36);
  figure.element.append(light.element);
  return {
    ...figure,
    show({ glows }, isLive) {
      const [ledRed = 0, ledGreen = 0, ledBlue = 0] = isLive ? glows : [];
      const most = Math.max(ledRed, ledGreen, ledBlue);
      Object.assign(element, { ledRed, ledGreen, ledBlue });
      light.shine(`rgb(${glows.map((glow) => (255 * glow) / (most || 1)).join(" ")})`, most);
    },
  };
};

/** From 0xWWRRGGBB. */
function mixed(color = 0) {
  const channel = (shift: number) =>
    seen(Math.min(1, (((color >> shift) & 255) + (color >>> 24)) / 255));
  return { r: channel(16), g: channel(8), b: channel(0) };
}

export const neopixel: Painter<{ colors: number[]; ring: boolean }> = (part) => {
  const count = part.view.colors.length;
  const design = { color: SLATE, title: "", labels: ["DIN"] };
  if (count > MOST_FINE_PIXELS) {
    const face = dots(count > 512 ? 64 : count > 256 ? 32 : 16, count, count > 512 ? 5 : 10);
    const css = ({ r, g, b }: ReturnType<typeof mixed>) => `rgb(${255 * r} ${255 * g} ${255 * b})`;
    return {
      ...moduleOf(part, { ...design, face }),
      show: ({ colors }) => face.paint((n) => (colors[n] ? css(mixed(colors[n])) : null)),
    };
  }
  if (part.view.ring) {
    const ring = Object.assign(new LEDRingElement(), {
      pixels: count,
      pixelSpacing: count < 12 ? 2.5 : 0.6,
    });
    const size: [number, number] = [2 * ring.radius * MM, (2 * ring.radius + 3) * MM];
    return {
      ...wokwi(ring, { size, side: "down", leads: ["DIN"], ground: "GND", supply: "VCC" }),
      show({ colors }) {
        void ring.updateComplete.then(() =>
          colors.forEach((each, n) => ring.setPixel(n, mixed(each))),
        );
      },
    };
  }
  const [pitch, columns] = [27, Math.min(count, count > 32 ? 16 : 8)];
  const corner = (n: number) => [(n % columns) * pitch, Math.floor(n / columns) * pitch] as const;
  const pixels = part.view.colors.map((_, n) => {
    const [x, y] = corner(n);
    const [element, light] = [new NeoPixelElement(), halo(x + 13, y + 12, 17)];
    return { element, light, holder: scaled(element, 1.2, x, y) };
  });
  const element = el("div", {}, ...pixels.flatMap(({ holder, light }) => [holder, light.element]));
  const face = { element, width: columns * pitch, height: Math.ceil(count / columns) * pitch };
  return {
    ...moduleOf(part, { ...design, face }),
    show({ colors }) {
      for (const [n, { element, light }] of pixels.entries()) {
        const { r, g, b } = Object.assign(element, mixed(colors[n]));
        const most = Math.max(r, g, b);
        light.shine(`rgb(${[r, g, b].map((each) => (255 * each) / (most || 1)).join(" ")})`, most);
      }
    },
  };
};

export const buzzer: Painter<{ hertz: number }> = () => {
  const figure = wokwi(new BuzzerElement(), {
    size: [66, 84],
    scale: 0.85,
    side: "down",
    leads: ["2"],
    ground: "1",
  });
  return {
    ...figure,
    reading: 62,
    show: ({ hertz }) => figure.element.classList.toggle("sounding", hertz > 0),
  };
};

export const servo: Painter<{ degrees: number | null }> = () => {
  const element = Object.assign(new ServoElement(), { angle: 90, hornColor: "#f2f2f2" });
  let goal = element.angle;
  const turn = () => {
    element.angle += clamp(goal - element.angle, -SERVO_DEGREES_A_FRAME, SERVO_DEGREES_A_FRAME);
    if (element.angle !== goal) requestAnimationFrame(turn);
  };
  return {
    ...wokwi(element, {
      size: [170, 120],
      scale: 0.85,
      side: "left",
      leads: ["PWM"],
      ground: "GND",
      supply: "V+",
    }),
    reading: 66,
    show({ degrees }) {
      const wasStill = element.angle === goal;
      goal = degrees ?? 90;
      if (wasStill) turn();
    },
  };
};

export const stepper: Painter<{ degrees: number }> = (part) => {
  const motor = Object.assign(new StepperMotorElement(), { size: 11, arrow: "#ff9500" });
  const element = el("div", { className: "cropped" }, scaled(motor, 0.85));
  const isCoils = part.leads.length === 4;
  return {
    ...moduleOf(part, {
      color: GREEN,
      face: { element, width: 94, height: 93 },
      title: isCoils ? "ULN2003" : "A4988",
      labels: isCoils ? ["IN1", "IN2", "IN3", "IN4"] : ["STEP", "DIR"],
    }),
    reading: 70,
    show: ({ degrees }) => (motor.angle = degrees),
  };
};

export const motor: Painter<{ speed: number }> = (part) => {
  const d = "M30 30C22 20 22 4 31 4S42 18 30 30";
  const blades = [0, 120, 240].map((angle) =>
    svg("path", { d, fill: "#ffc933", transform: `rotate(${angle} 30 30)` }),
  );
  const fan = svg("g", { class: "fan" }, ...blades, circle(30, 30, 4, "#333"));
  const face = faceOf(60, 60, circle(30, 30, 29, "#20262d"), circle(30, 30, 16, "#aab2ba"), fan);
  const labels = ["EN", "IN1", "IN2"].slice(0, part.leads.length);
  return {
    ...moduleOf(part, { color: "#a8322d", face, title: "", labels }),
    reading: 96,
    show({ speed }) {
      fan.style.animationDuration = speed ? `${0.4 / Math.abs(speed)}s` : "0s";
      fan.style.animationDirection = speed < 0 ? "reverse" : "normal";
    },
  };
};

export const relay: Painter<{ on: boolean }> = (part) => {
  const lamp = dots(1, 1, 12);
  const light = halo(73, 15, 16);
  lamp.element.style.margin = "9px 0 0 67px";
  const element = el("div", {}, scaled(new KS2EMDC5Element(), 0.8), lamp.element, light.element);
  const face = { element, width: 79, height: 31 };
  return {
    ...moduleOf(part, { color: BLUE, face, labels: ["IN"] }),
    reading: 26,
    show({ on }) {
      lamp.paint(() => (on ? "#ff6a5e" : null));
      light.shine("#ff3b30", Number(on));
    },
  };
};
