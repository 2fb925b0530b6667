// Wires as straight runs and right angles that keep off the parts and off each other. Each is the
// cheapest path, by A*, over a grid that has a line through every pin.

import { Heap } from "./heap";
import { OUTWARD, around, exitOf, grown } from "./geometry";
import type { Box, Pin, Point } from "./geometry";

/** A pin, and the box of the part or board that has it. */
export interface End {
  pin: Pin;
  box: Box;
}

/** Those of one `net` are joined anyway, and may run together. */
export interface Connection {
  from: End;
  to: End;
  net: number;
}

const [PITCH, MOST_LINES, CLEARANCE, TOO_NEAR] = [7, 160, 6, 4.4];
// Costs, against 1 for a pixel of wire. Nothing is forbidden, so there is always a path.
const [BEND, CROSSING] = [12, 16];
const [ON_A_PART, ON_A_WIRE, ON_ITS_NET] = [40, 25, 0.6];
// Wires that keep close to the board leave room for the next.
const AWAY_FROM_BOARD = 0.001;
const WAYS = Object.values(OUTWARD);
const FREE = -1;
// With more wires than this, searching would hold the page up.
const MOST_ROUTED = 120;

export function route(connections: Connection[], obstacles: Box[]): Point[][] {
  if (!connections.length || connections.length > MOST_ROUTED) return connections.map(direct);
  const grid = new Grid(connections, obstacles);
  // Of wires that slant the same way, the one that ends first must lie lowest.
  const turn = ({ from, to }: Connection) => (from.pin.x < to.pin.x ? to.pin.x : 1e4 - to.pin.x);
  const paths = new Map<Connection, Point[]>();
  for (const each of connections.toSorted((a, b) => turn(a) - turn(b))) {
    paths.set(each, grid.lay(each));
  }
  return connections.map((each) => paths.get(each)!);
}

function direct({ from, to }: Connection): Point[] {
  const [start, end] = [outside(from), outside(to)];
  return corners([from.pin, start, { x: start.x, y: end.y }, end, to.pin]);
}

function outside({ pin, box }: End): Point {
  return exitOf(pin, grown(box, CLEARANCE));
}

function gridLines(needed: number[], start: number, length: number): number[] {
  const lines = [...new Set(needed)];
  const pitch = Math.max(PITCH, length / MOST_LINES);
  for (let at = start; at <= start + length; at += pitch) {
    if (needed.every((each) => Math.abs(each - at) > TOO_NEAR)) lines.push(at);
  }
  return lines.sort((a, b) => a - b);
}

class Grid {
  private readonly xs: number[];
  private readonly ys: number[];
  private readonly blocked: Uint8Array;
  /** The net that runs through or too near each node: across, and down. */
  private readonly nets: [Int16Array, Int16Array];
  private readonly laid = new Set<number>();

  constructor(connections: Connection[], obstacles: Box[]) {
    const ends = connections.flatMap(({ from, to }) => [outside(from), outside(to)]);
    const area = grown(around(obstacles), CLEARANCE + PITCH * (2 + connections.length));
    this.xs = gridLines(
      ends.map((end) => end.x),
      area.x,
      area.width,
    );
    this.ys = gridLines(
      ends.map((end) => end.y),
      area.y,
      area.height,
    );
    const count = this.xs.length * this.ys.length;
    this.blocked = new Uint8Array(count);
    this.nets = [new Int16Array(count).fill(FREE), new Int16Array(count).fill(FREE)];
    for (const box of obstacles) {
      for (const node of this.nodesIn(grown(box, CLEARANCE - 1))) this.blocked[node] = 1;
    }
    // No wire may take the way out of another's pin.
    for (const { from, to, net } of connections) {
      for (const end of [from, to]) {
        const beyond = exitOf(end.pin, grown(end.box, CLEARANCE + 1));
        for (const nets of this.nets) {
          for (const node of this.nodesIn(grown(around([outside(end), beyond]), 2)))
            nets[node] = net;
        }
      }
    }
  }

  lay(connection: Connection): Point[] {
    const { from, to, net } = connection;
    const path = this.search(connection);
    this.laid.add(net);
    for (const [n, point] of path.slice(1).entries()) {
      const nets = this.nets[Number(point.x === path[n]!.x)]!;
      for (const node of this.nodesIn(grown(around([path[n]!, point]), TOO_NEAR))) {
        if (nets[node] === FREE) nets[node] = net;
      }
    }
    const { x, y, dodge } = to.pin;
    return corners([from.pin, ...path, ...(dodge ? [{ x: x + dodge, y: y + dodge }] : []), to.pin]);
  }

  /** A state is a node and the way in which it was entered. */
  private search({ from, to, net }: Connection): Point[] {
    const { xs, ys } = this;
    const [start, goal] = [outside(from), outside(to)];
    const [first, last] = [this.nodeAt(start), this.nodeAt(goal)];
    const costs = new Float32Array(4 * this.blocked.length).fill(Infinity);
    const before = new Int32Array(costs.length).fill(-1);
    const done = new Uint8Array(costs.length);
    const hope = this.laid.has(net) ? ON_ITS_NET : 1;
    const inward = (WAYS.indexOf(OUTWARD[to.pin.side]) + 2) % 4;
    const waiting = new Heap();
    let state = 4 * first + WAYS.indexOf(OUTWARD[from.pin.side]);
    for (costs[state] = 0; state >> 2 !== last; state = waiting.pop() ?? 4 * last) {
      if (done[state]) continue;
      done[state] = 1;
      const [column, row] = [(state >> 2) % xs.length, Math.floor((state >> 2) / xs.length)];
      for (let way = 0; way < 4; way++) {
        const step = WAYS[way]!;
        const [x, y] = [xs[column + step.x], ys[row + step.y]];
        if (x === undefined || y === undefined || way === (state + 2) % 4) continue;
        const node = (state >> 2) + step.x + step.y * xs.length;
        const [along, across] = [this.nets[step.x ? 0 : 1][node], this.nets[step.x ? 1 : 0][node]];
        let rate = along === FREE ? 1 : along === net ? hope : ON_A_WIRE;
        rate +=
          this.blocked[node]! * ON_A_PART + (step.x ? AWAY_FROM_BOARD * Math.abs(y - goal.y) : 0);
        let cost = costs[state]! + rate * (Math.abs(x - xs[column]!) + Math.abs(y - ys[row]!));
        if (way !== state % 4) cost += BEND;
        if (node === last && way !== inward) cost += BEND;
        if (across !== FREE && across !== net && across !== this.nets[step.x ? 1 : 0][state >> 2]) {
          cost += CROSSING;
        }
        const next = 4 * node + way;
        if (done[next] || cost >= costs[next]!) continue;
        [costs[next], before[next]] = [cost, state];
        waiting.push(next, cost + hope * (Math.abs(x - goal.x) + Math.abs(y - goal.y)));
      }
    }
    const path: Point[] = [];
    for (; state >= 0; state = before[state]!) {
      path.unshift({
        x: xs[(state >> 2) % xs.length]!,
        y: ys[Math.floor((state >> 2) / xs.length)]!,
      });
    }
    return corners(path);
  }

  private nodeAt({ x, y }: Point): number {
    return this.ys.indexOf(y) * this.xs.length + this.xs.indexOf(x);
  }

  private nodesIn(box: Box): number[] {
    const within = (lines: number[], start: number, length: number) =>
      lines.flatMap((at, n) => (start <= at && at <= start + length ? [n] : []));
    const columns = within(this.xs, box.x, box.width);
    return within(this.ys, box.y, box.height).flatMap((row) =>
      columns.map((column) => row * this.xs.length + column),
    );
  }
}

/** Without the points that lie on a straight run. */
function corners(points: Point[]): Point[] {
  const distinct = points.filter(({ x, y }, n) => x !== points[n - 1]?.x || y !== points[n - 1]?.y);
  return distinct.filter(({ x, y }, n) => {
    const [before, after] = [distinct[n - 1], distinct[n + 1]];
    return !((before?.x === x && after?.x === x) || (before?.y === y && after?.y === y));
  });
}
