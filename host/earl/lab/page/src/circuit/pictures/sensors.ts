// Sensors, clocks and plain modules. What they measure is set with their sliders.

import { DHT22Element } from "@wokwi/elements/dist/esm/dht22-element.js";
import { Ds1307Element } from "@wokwi/elements/dist/esm/ds1307-element.js";
import { HCSR04Element } from "@wokwi/elements/dist/esm/hc-sr04-element.js";
import { MPU6050Element } from "@wokwi/elements/dist/esm/mpu6050-element.js";
import { NTCTemperatureSensorElement } from "@wokwi/elements/dist/esm/ntc-temperature-sensor-element.js";
import { PhotoresistorSensorElement } from "@wokwi/elements/dist/esm/photoresistor-sensor-element.js";

import { el } from "../../dom";
import type { Pin } from "../geometry";
import { circle, rect, svg } from "../svg";
import { BLUE, GREEN, PURPLE, SLATE, chip, faceOf, moduleOf, screen } from "./module";
import { wokwi } from "./picture";
import type { Painter } from "./picture";

const POWER = { ground: "GND", supply: "VCC" };

export const ldr: Painter = () =>
  wokwi(new PhotoresistorSensorElement(), {
    size: [174, 61],
    scale: 0.8,
    side: "right",
    leads: ["AO"],
    ...POWER,
  });

export const thermistor: Painter = () =>
  wokwi(new NTCTemperatureSensorElement(), {
    size: [135, 72],
    scale: 0.9,
    side: "right",
    leads: ["OUT"],
    ...POWER,
  });

export const dht: Painter = () =>
  wokwi(new DHT22Element(), {
    size: [57, 117],
    scale: 0.85,
    side: "down",
    leads: ["SDA"],
    ...POWER,
  });

export const sonar: Painter = () =>
  wokwi(new HCSR04Element(), {
    size: [170, 95],
    scale: 0.9,
    side: "down",
    leads: ["TRIG", "ECHO"],
    ...POWER,
  });

export const mpu6050: Painter = () =>
  wokwi(new MPU6050Element(), {
    size: [82, 61],
    scale: 1.2,
    side: "up",
    leads: ["SDA", "SCL"],
    ...POWER,
  });

export const clock: Painter = () => ({
  ...wokwi(new Ds1307Element(), {
    size: [98, 84],
    side: "left",
    leads: ["SDA", "SCL"],
    ground: "GND",
    supply: "5V",
  }),
  reading: 140,
});

export const sensor: Painter = (part) => {
  const face = faceOf(26, 26, circle(13, 13, 13, "#d8b44a"), circle(13, 13, 8, "#eceae4"));
  return moduleOf(part, { color: GREEN, face, title: "", labels: ["OUT"], side: "up" });
};

export const dht11: Painter = (part) => {
  const holes = Array.from({ length: 12 }, (_, n) =>
    rect({ x: 5 + 10 * (n % 3), y: 5 + 10 * Math.floor(n / 3), width: 6, height: 6 }, "#14508c"),
  );
  const face = faceOf(36, 46, rect({ x: 0, y: 0, width: 36, height: 46 }, "#3fa2f0", 2), ...holes);
  return moduleOf(part, { color: SLATE, face });
};

export const ping: Painter = (part) => {
  const horn = (x: number) => [
    circle(x, 22, 22, "#d5d9de"),
    circle(x, 22, 17, "#30343a"),
    circle(x, 22, 8, "#777d85"),
  ];
  return moduleOf(part, {
    color: GREEN,
    face: faceOf(112, 44, ...horn(22), ...horn(90)),
    labels: ["SIG"],
  });
};

/** A thermometer that looks like a transistor. */
export const to92: Painter = ({ title }) => {
  const pins = ["GND", "", "5V"].map((name, n): Pin => ({
    x: 15 + 11 * n,
    y: 57,
    side: "down",
    name,
  }));
  const drawing = svg(
    "svg",
    { width: 52, height: 58, class: "module" },
    ...pins.map(({ x }) => svg("path", { d: `M${x} 30V58`, class: "leg" })),
    svg("path", { d: "M2 9Q26 -7 50 9V36H2Z", fill: "#3c4046" }),
    rect({ x: 2, y: 9, width: 48, height: 27 }, "#24272b", 1),
    svg("text", { x: 26, y: 23, "text-anchor": "middle" }, title),
  );
  const [signals, power] = [pins.filter((pin) => !pin.name), pins.filter((pin) => pin.name)];
  return { element: el("div", {}, drawing), width: 52, height: 58, pins: signals, power };
};

export const bme280: Painter = (part) =>
  moduleOf(part, { color: PURPLE, face: chip(), side: "up", supply: "3V3" });

export const lm75: Painter = (part) => moduleOf(part, { color: PURPLE, face: chip(), side: "up" });

/** For any device that has only its text to show. */
export function plain(color = BLUE, labels?: string[]): Painter {
  return (part) => {
    const face = screen();
    const side = part.leads.some((lead) => lead.role === "SDA") ? "up" : "down";
    return { ...moduleOf(part, { color, face, side, labels }), show: face.show };
  };
}
