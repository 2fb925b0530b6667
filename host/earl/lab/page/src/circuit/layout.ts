// Places for the parts that the script gives none. Each goes in a row above or below the board, or
// in a column beside it, whichever keeps the drawing large and its wires short.

import { OUTWARD, around, clamp, exitOf, grown, mean, moved, overlap } from "./geometry";
import type { Box, Pin, Point, Side } from "./geometry";

export interface Item {
  kind: string;
  /** Both are measured from the part's place. */
  box: Box;
  wires: { from: Pin; to: Pin }[];
}

const SIDES: Side[] = ["up", "down", "right", "left"];
// The shape of the usual panel. A fixed one, so that resizing moves no part.
const ASPECT = 1.3;
const [GAP, CHANNEL, TRACK] = [12, 22, 7];
// A pixel more of the drawing's width is as bad as this many of wire.
const SIZE_WEIGHT = 2.6;
const [MOST_ROUNDS, MOST_PAIRED] = [3, 6];

/** `taken` are the boxes of the parts that have places. */
export function arrange(items: Item[], board: Box, taken: Box[]): Point[] {
  const sides = bestSides(items, (tried) =>
    cost(items, placesAt(tried, items, board), board, taken),
  );
  const occupied = [board, ...taken];
  return placesAt(sides, items, board).map((wanted, n) => {
    const box = items[n]!.box;
    const place = nearestFree(box, { x: Math.round(wanted.x), y: Math.round(wanted.y) }, occupied);
    occupied.push(moved(box, place));
    return place;
  });
}

/** Parts of one kind on one header stay together. Any one or two such families may change sides. */
function bestSides(items: Item[], costOf: (sides: Side[]) => number): Side[] {
  let sides = items.map((item) => item.wires[0]?.to.side ?? "right");
  const familyOf = items.map((item, n) => `${item.kind} ${sides[n]}`);
  const families = [...new Set(familyOf)];
  const singles = families.flatMap((family) => SIDES.map((side) => [{ family, side }]));
  const pairs = singles.flatMap((first, n) =>
    singles.slice(0, n).map((other) => [...first, ...other]),
  );
  const moves = families.length > MOST_PAIRED ? singles : [...singles, ...pairs];
  let least = costOf(sides);
  for (let round = 0, isBetter = true; isBetter && round < MOST_ROUNDS; round++) {
    isBetter = false;
    for (const move of moves) {
      const tried = sides.map(
        (side, n) => move.find(({ family }) => family === familyOf[n])?.side ?? side,
      );
      const price = costOf(tried);
      if (price < least - 1) [sides, least, isBetter] = [tried, price, true];
    }
  }
  return sides;
}

function placesAt(sides: Side[], items: Item[], board: Box): Point[] {
  const places = new Map<Item, Point>();
  const boxes = () => [...places].map(([item, place]) => moved(item.box, place));
  for (const side of SIDES) {
    const group = items.filter((_, n) => sides[n] === side);
    if (side === "up" || side === "down") {
      const lefts = inLine(group, "x", board);
      const spans = [...lefts].flatMap(([item, x]) =>
        item.wires.map(
          ({ from, to }) => [from.x + x, to.x].sort((a, b) => a - b) as [number, number],
        ),
      );
      // Wires that pass one place each need a track of their own.
      const passing = ([at]: [number, number]) =>
        spans.filter(([left, right]) => left <= at + TRACK && at <= right);
      const gap = CHANNEL + TRACK * Math.max(0, ...spans.map((span) => passing(span).length));
      for (const [item, x] of lefts) {
        const { box } = item;
        const top = side === "up" ? board.y - gap - box.height : board.y + board.height + gap;
        places.set(item, { x, y: top - box.y });
      }
    } else {
      const tops = inLine(group, "y", board);
      const span = around([...tops].map(([item, y]) => moved(item.box, { x: 0, y })));
      const level = (box: Box) => overlap(grown(box, GAP), { ...span, x: box.x, width: 1 });
      const beside = around([board, ...boxes().filter(level)]);
      // Wires from the upper row to the lower header come down here too.
      const passing = items.flatMap((item, n) =>
        item.wires.filter(({ to }) => sides[n] === "up" && to.side === "down"),
      );
      const gap = CHANNEL + TRACK * (group.flatMap((item) => item.wires).length + passing.length);
      for (const [item, y] of tops) {
        const left =
          side === "left" ? beside.x - gap - item.box.width : beside.x + beside.width + gap;
        places.set(item, { x: left - item.box.x, y });
      }
    }
  }
  return items.map((item) => places.get(item)!);
}

/** One after another in the order of their pins, each as near to its pins as the others allow. */
function inLine(items: Item[], axis: "x" | "y", board: Box): Map<Item, number> {
  const size = axis === "x" ? "width" : "height";
  // In a column, the higher a part is, the further right its pins are, so that no wires cross.
  const goal = (item: Item) =>
    mean(item.wires.map(({ to }) => to[axis] - (axis === "y" ? to.x / 99 : 0)));
  // In a column, wires run between the parts.
  const lengthOf = (item: Item) => item.box[size] + (axis === "y" ? TRACK * item.wires.length : 0);
  const runs: { items: Item[]; wishes: number[]; length: number; start: number }[] = [];
  for (const item of items.toSorted((a, b) => goal(a) - goal(b))) {
    const wish = goal(item) - mean(item.wires.map(({ from }) => from[axis])) + item.box[axis];
    let run = { items: [item], wishes: [wish], length: lengthOf(item), start: 0 };
    for (;;) {
      const spare = board[size] - run.length;
      run.start = spare < 0 ? spare / 2 : clamp(mean(run.wishes), 0, spare);
      const last = runs.at(-1);
      if (!last || last.start + last.length + GAP <= run.start) break;
      const shift = runs.pop()!.length + GAP;
      run = {
        items: [...last.items, ...run.items],
        wishes: [...last.wishes, ...run.wishes.map((each) => each - shift)],
        length: shift + run.length,
        start: 0,
      };
    }
    runs.push(run);
  }
  const places = new Map<Item, number>();
  for (const run of runs) {
    let start = run.start;
    for (const item of run.items) {
      places.set(item, start - item.box[axis]);
      start += lengthOf(item) + GAP;
    }
  }
  return places;
}

function cost(items: Item[], places: Point[], board: Box, taken: Box[]): number {
  const boxes = items.map((item, n) => moved(item.box, places[n]!));
  const whole = around([board, ...taken, ...boxes]);
  let total = SIZE_WEIGHT * Math.max(whole.width, whole.height * ASPECT);
  for (const [n, { wires }] of items.entries()) {
    const box = boxes[n]!;
    const lengths = wires.map(({ from, to }) => {
      const [start, end] = [exitOf(moved(from, places[n]!), box), exitOf(to, board)];
      const straight = Math.abs(start.x - end.x) + Math.abs(start.y - end.y);
      return straight + detour(from, start, end, box) + detour(to, end, start, board);
    });
    total += mean(lengths) * Math.sqrt(wires.length);
    total += taken.some((other) => overlap(other, box)) ? box.width + box.height : 0;
  }
  return total;
}

/** What it takes to get round a box, if its pin faces away from where the wire must go. */
function detour(pin: Pin, start: Point, end: Point, box: Box): number {
  const { x, y } = OUTWARD[pin.side];
  if ((end.x - start.x) * x + (end.y - start.y) * y >= 0) return 0;
  const [axis, size] = x ? (["y", "height"] as const) : (["x", "width"] as const);
  const inside = Math.min(end[axis] - box[axis], box[axis] + box[size] - end[axis]);
  return 3 * CHANNEL + 2 * Math.max(0, inside);
}

function nearestFree(box: Box, wanted: Point, occupied: Box[]): Point {
  for (let reach = 0; ; reach += GAP) {
    for (const way of Object.values(OUTWARD)) {
      const place = moved(wanted, { x: way.x * reach, y: way.y * reach });
      const needed = grown(moved(box, place), GAP - 2);
      if (!occupied.some((other) => overlap(other, needed))) return place;
    }
  }
}
