// Drawing the wires, and moving them from pin to pin.

import type { Board } from "./board";
import { pinsFor } from "./drawing";
import type { Change, Drawing } from "./drawing";
import { distance, moved } from "./geometry";
import type { Pin, Point } from "./geometry";
import type { Part } from "./part";
import { route } from "./routing";
import { svg } from "./svg";
import type { Viewport } from "./viewport";

// Not red or black, which mean power.
const COLORS = [
  "#2f9e44",
  "#f08c00",
  "#7b5ce0",
  "#12a3b4",
  "#d6479b",
  "#b39700",
  "#3d7bff",
  "#a9713c",
];
const [CORNER, SNAP] = [5, 12];

/** A pin of the board, or one of a part's. */
interface Terminal extends Point {
  label: string;
  /** The board's pin that it is, or leads to. */
  pin: string;
  owner?: { part: Part; lead: number };
}

export class Wires {
  readonly element = svg("svg", { class: "layer wires" });
  private readonly loose = svg("path", { class: "loose" });
  private readonly tip = svg("text", { class: "tip" });
  private terminals = new Map<Terminal, SVGElement>();
  private drawing?: Drawing;
  private held: Terminal | null = null;

  constructor(
    private readonly viewport: Viewport,
    private readonly change: (change: Change) => void,
    private readonly refuse: (text: string) => void,
  ) {
    const stage = viewport.element;
    stage.addEventListener("pointermove", (event) => this.follow(viewport.pointOf(event)));
    // A wire that a click has picked up ends at the next one.
    const onDown = (event: PointerEvent) => {
      if (!this.held) return;
      event.stopPropagation();
      this.drop(viewport.pointOf(event));
    };
    stage.addEventListener("pointerdown", onDown, { capture: true });
  }

  /** Gives the wires' corners. */
  draw(drawing: Drawing, board: Board, parts: Part[]): Point[] {
    this.cancel();
    this.drawing = drawing;
    const leads = parts.flatMap((part) =>
      part.wiresTo(board).map((wire) => ({ ...wire, part, from: moved(wire.from, part.place) })),
    );
    const nets = [...new Set(leads.map(({ to }) => to))];
    const paths = route(
      leads.map(({ part, from, to }) => ({
        from: { pin: from, box: part.box },
        to: { pin: to, box: board.box },
        net: nets.indexOf(to),
      })),
      [board.box, ...parts.map((part) => part.box)],
    );
    const lines = leads.map(({ part, from, to }, n) => {
      const d = rounded(paths[n]!);
      const dot = ({ x, y }: Pin) => svg("circle", { cx: x, cy: y, r: 2.6 });
      const title = svg("title", {}, `${part.drawn.name} to pin ${to.name}`);
      const color = COLORS[nets.indexOf(to) % COLORS.length]!;
      return svg(
        "g",
        { class: "wire", color },
        title,
        svg("path", { d, class: "edge" }),
        svg("path", { d }),
        dot(from),
        dot(to),
      );
    });
    const terminals: Terminal[] = [
      ...[...board.pins.values()].map(({ x, y, name }) => ({ x, y, label: name, pin: name })),
      ...leads.map(({ part, lead, from: { x, y, name }, to }) => {
        const label = `${part.drawn.name} ${part.drawn.leads.length > 1 ? name : "pin"}`;
        return { x, y, label, pin: to.name, owner: { part, lead } };
      }),
    ];
    this.terminals = new Map(terminals.map((terminal) => [terminal, this.handleOf(terminal)]));
    this.element.replaceChildren(...lines, ...this.terminals.values(), this.loose, this.tip);
    return paths.flat();
  }

  cancel(): void {
    this.held = null;
    this.loose.removeAttribute("d");
    this.tip.textContent = "";
    for (const handle of this.terminals.values()) handle.classList.remove("open");
  }

  private handleOf(terminal: Terminal): SVGElement {
    const { x, y, label } = terminal;
    const handle = svg("circle", { cx: x, cy: y, r: 4.6, class: "terminal", "data-pin": label });
    handle.addEventListener("pointerdown", (start) => {
      if (start.button !== 0) return;
      this.pickUp(terminal);
      let last = this.viewport.pointOf(start);
      const from = last;
      this.viewport.drag(
        start,
        (by) => (last = moved(from, by)),
        (hasMoved) => hasMoved && this.drop(last),
      );
    });
    return handle;
  }

  private pickUp(terminal: Terminal): void {
    this.held = terminal;
    const owner = terminal.owner ?? this.leadsAt(terminal.pin)[0];
    const lead = owner?.part.drawn.leads[owner.lead];
    const open = lead && this.drawing ? pinsFor(lead, this.drawing) : [];
    for (const [other, handle] of this.terminals) {
      handle.classList.toggle("open", other.owner ? !terminal.owner : open.includes(other.pin));
    }
  }

  private follow(point: Point): void {
    const near = this.nearest(point, this.held ? SNAP : SNAP / 2);
    const { x, y } = near ?? point;
    this.tip.textContent = near?.label ?? "";
    this.tip.setAttribute(
      "transform",
      `translate(${x} ${y - 10}) scale(${1 / this.viewport.zoom})`,
    );
    if (this.held) this.loose.setAttribute("d", `M${this.held.x} ${this.held.y}L${x} ${y}`);
  }

  private drop(point: Point): void {
    const [from, to] = [this.held, this.nearest(point, SNAP)];
    this.cancel();
    if (!from || !to || from === to) return;
    const owners = from.owner ? [from.owner] : to.owner ? [to.owner] : this.leadsAt(from.pin);
    const pin = !from.owner && to.owner ? from.pin : to.pin;
    const [owner] = owners;
    if (!owner) this.refuse("a wire joins a part's pin to one of the board's");
    else if (owners.length > 1)
      this.refuse(`several wires end at pin ${from.pin}: drag from the part's own pin`);
    else if (/^(GND|5V|3\.3V|VIN)$/.test(pin))
      this.refuse(`this is a signal's wire: a part's ${pin} is wired for you`);
    else this.change({ do: "wire", name: owner.part.drawn.name, lead: owner.lead, pin });
  }

  private leadsAt(pin: string) {
    return [...this.terminals.keys()].flatMap((each) =>
      each.owner && each.pin === pin ? [each.owner] : [],
    );
  }

  private nearest(point: Point, reach: number): Terminal | undefined {
    const near = [...this.terminals.keys()].filter((each) => distance(each, point) <= reach);
    return near.sort((a, b) => distance(a, point) - distance(b, point))[0];
  }
}

function rounded(points: Point[]): string {
  const steps = points.map((point, n) => {
    const [before, after] = [points[n - 1], points[n + 1]];
    if (!before || !after) return `${before ? "L" : "M"}${point.x} ${point.y}`;
    const toward = (other: Point) => {
      const share = Math.min(0.5, CORNER / distance(point, other));
      return `${point.x + (other.x - point.x) * share} ${point.y + (other.y - point.y) * share}`;
    };
    return `L${toward(before)}Q${point.x} ${point.y} ${toward(after)}`;
  });
  return steps.join("");
}
