import { ArduinoMegaElement } from "@wokwi/elements/dist/esm/arduino-mega-element.js";
import { ArduinoNanoElement } from "@wokwi/elements/dist/esm/arduino-nano-element.js";
import { ArduinoUnoElement } from "@wokwi/elements/dist/esm/arduino-uno-element.js";

import { el } from "../dom";
import type { Frame } from "./drawing";
import type { Box, Pin } from "./geometry";
import { halo, scaled, spot } from "./pictures/picture";
import { placed } from "./svg";

const UNO = {
  Element: ArduinoUnoElement,
  width: 274,
  height: 202,
  scale: 1,
  led: [120, 47],
  reset: [41, 17],
};
const NANO = {
  Element: ArduinoNanoElement,
  width: 170,
  height: 67,
  scale: 1.4,
  led: [115, 44],
  reset: [99, 33],
};
const MEGA = {
  Element: ArduinoMegaElement,
  width: 388,
  height: 192,
  scale: 1,
  led: [118, 55],
  reset: [287, 95],
};
const MODELS = new Map<string, typeof UNO | typeof NANO | typeof MEGA>([
  ["nano", NANO],
  ["nano-old", NANO],
  ["mega", MEGA],
]);
// Half the distance between two pins.
const DODGE = 4.75;
const RESET_SIZE = 20;
const [MEGA_INNER_COLUMN, EDGE] = [365, 15];

export class Board {
  readonly element: HTMLElement;
  readonly box: Box;
  /** By the names that scripts use. The others are here to be refused with a reason. */
  readonly pins = new Map<string, Pin>();
  private readonly picture;
  private readonly light;

  constructor(
    readonly name: string,
    onReset: () => void,
  ) {
    const { Element, width, height, scale, led, reset } = MODELS.get(name) ?? UNO;
    this.picture = new Element();
    this.box = { x: 0, y: 0, width: width * scale, height: height * scale };
    this.light = halo(led[0]! * scale, led[1]! * scale, 17);
    this.element = el(
      "div",
      { className: "board" },
      scaled(this.picture, scale),
      this.light.element,
    );
    placed(this.element, this.box);
    const [x, y] = reset.map((middle) => middle * scale - RESET_SIZE / 2) as [number, number];
    const box = { x, y, width: RESET_SIZE, height: RESET_SIZE };
    spot(this, box, "Reset the board", onReset).title = "Reset. The EEPROM keeps what it holds.";
    for (const { name, x, y } of this.picture.pinInfo) {
      const side = y < EDGE ? "up" : y > height - EDGE ? "down" : "right";
      const dodge = side === "right" && x < MEGA_INNER_COLUMN ? DODGE : 0;
      // The Nano's six in the middle are its programming header.
      if (side === "right" && Element !== ArduinoMegaElement) continue;
      this.pins.set(name, {
        name: name.replace(/\.\d$/, ""),
        x: x * scale,
        y: y * scale,
        side,
        dodge,
      });
    }
  }

  show(frame: Frame | null): void {
    this.picture.ledPower = frame?.power ?? false;
    this.picture.led13 = (frame?.led ?? 0) > 0.1;
    this.light.shine("#ffb020", frame?.led ?? 0);
  }
}
