// What a part's picture is, and what all of them are made with.

import type { ElementPin } from "@wokwi/elements/dist/esm/pin.js";

import { el } from "../../dom";
import type { DrawnPart, View } from "../drawing";
import type { Box, Pin, Side } from "../geometry";
import { placed } from "../svg";

export interface Figure {
  element: HTMLElement;
  width: number;
  height: number;
  /** One for each of the part's leads, in their order. */
  pins: Pin[];
  /** GND and its supply, which get a symbol in place of a wire. */
  power: Pin[];
}

export interface Picture<V> extends Figure {
  /** `isLive` is false while it is absent or has no power. */
  show?(view: View & V, isLive: boolean): void;
  /** Its text is shown beside its name, in so many pixels. */
  reading?: number;
}

/** Acts on a script's line for this device: all but its name. */
export type Play = (words: string) => void;
export type Painter<V = object> = (part: DrawnPart<V>, play: Play) => Picture<V>;

/** Its own handlers are shut off: a picture follows its device, and never the mouse. */
export function scaled(element: HTMLElement, scale: number, x = 0, y = 0): HTMLElement {
  const holder = placed(el("div", { className: "figure", inert: true }, element), { x, y });
  holder.style.scale = `${scale}`;
  return holder;
}

interface Shape {
  size: [number, number];
  scale?: number;
  side: Side;
  leads: string[];
  ground?: string;
  supply?: string;
}

/** One of Wokwi's elements, whose pins are given by their names there. */
export function wokwi(part: HTMLElement & { pinInfo: ElementPin[] }, shape: Shape): Figure {
  const { size, scale = 1, side } = shape;
  const pinsOf = (own: string | undefined, name: string): Pin[] =>
    part.pinInfo
      .filter((pin) => pin.name === own)
      .map(({ x, y }) => ({ x: x * scale, y: y * scale, side, name }));
  return {
    element: el("div", {}, scaled(part, scale)),
    width: size[0] * scale,
    height: size[1] * scale,
    pins: shape.leads.flatMap((name) => pinsOf(name, name)),
    power: [...pinsOf(shape.ground, "GND"), ...pinsOf(shape.supply, "5V")],
  };
}

/** The light around an LED. */
export function halo(x: number, y: number, radius: number) {
  const box = { x: x - radius, y: y - radius, width: 2 * radius, height: 2 * radius };
  const element = placed(el("div", { className: "halo" }), box);
  const shine = (color: string, glow: number) => {
    element.style.color = color;
    element.style.opacity = `${seen(glow)}`;
  };
  return { element, shine };
}

/** How bright a light looks: an eye is keener in dim light. */
export function seen(glow: number): number {
  return Math.sqrt(glow);
}

/** A place on a picture that can be clicked, or reached with the keyboard. */
export function spot(
  figure: Pick<Figure, "element">,
  box: Box,
  label: string,
  onclick?: () => void,
): HTMLElement {
  const button = el("button", { className: "spot", ariaLabel: label, onclick: onclick ?? null });
  figure.element.append(placed(button, box));
  return button;
}

/** Plays one line when the spot goes down, and another when it comes up. */
export function holdable(button: HTMLElement, play: Play, down = "down"): HTMLElement {
  let isDown = false;
  const hold = (wanted: boolean) => {
    if (wanted !== isDown) play(wanted ? down : "up");
    isDown = wanted;
  };
  const isPressKey = (event: KeyboardEvent) => event.key === " " || event.key === "Enter";
  button.addEventListener("pointerdown", (event) => event.button === 0 && hold(true));
  button.addEventListener("keydown", (event) => isPressKey(event) && hold(true));
  button.addEventListener("keyup", (event) => isPressKey(event) && hold(false));
  for (const type of ["pointerup", "pointerleave", "pointercancel", "blur"]) {
    button.addEventListener(type, () => hold(false));
  }
  return button;
}

export function bytesOf(hex: string): number[] {
  return (hex.match(/../g) ?? []).map((pair) => parseInt(pair, 16));
}
