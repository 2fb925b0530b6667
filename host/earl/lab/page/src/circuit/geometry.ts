// Lengths are CSS pixels at a zoom of 1, from the board's top left corner.

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

export type Side = "up" | "right" | "down" | "left";

/** Where a wire ends, and the way that it leaves. */
export interface Pin extends Point {
  side: Side;
  name: string;
  /** How far down it must step first, to get past the pin beside it. */
  dodge?: number;
}

export const OUTWARD: Record<Side, Point> = {
  up: { x: 0, y: -1 },
  right: { x: 1, y: 0 },
  down: { x: 0, y: 1 },
  left: { x: -1, y: 0 },
};

export function moved<T extends Point>(thing: T, by: Point): T {
  return { ...thing, x: thing.x + by.x, y: thing.y + by.y };
}

export function grown({ x, y, width, height }: Box, by: number): Box {
  return { x: x - by, y: y - by, width: width + 2 * by, height: height + 2 * by };
}

export function around(things: (Box | Point)[]): Box {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const thing of things) {
    const { x, y, width, height } = { width: 0, height: 0, ...thing };
    [left, top] = [Math.min(left, x), Math.min(top, y)];
    [right, bottom] = [Math.max(right, x + width), Math.max(bottom, y + height)];
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}

export function overlap(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

export function distance(a: Point, b: Point): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/** The point on the box's edge that a wire from this pin reaches first. */
export function exitOf(pin: Pin, box: Box): Point {
  if (pin.side === "up") return { x: pin.x, y: box.y };
  if (pin.side === "down") return { x: pin.x, y: box.y + box.height };
  return { x: pin.side === "left" ? box.x : box.x + box.width, y: pin.y + (pin.dodge ?? 0) };
}

export function mean(numbers: number[]): number {
  return numbers.reduce((sum, each) => sum + each, 0) / (numbers.length || 1);
}

export function clamp(value: number, lowest: number, highest: number): number {
  return Math.max(lowest, Math.min(value, highest));
}
