// The board, its parts and their wires, where they can be seen and moved.

import { el } from "../dom";
import { Board } from "./board";
import type { Change, Drawing, Frame } from "./drawing";
import { OUTWARD, around, grown, moved } from "./geometry";
import type { Box, Point } from "./geometry";
import { arrange } from "./layout";
import { Part } from "./part";
import { Viewport } from "./viewport";
import { Wires } from "./wires";

const ARROWS: Record<string, Point | undefined> = {
  ArrowUp: OUTWARD.up,
  ArrowDown: OUTWARD.down,
  ArrowLeft: OUTWARD.left,
  ArrowRight: OUTWARD.right,
};
const NUDGE = 10;

export interface StageHost {
  play: (line: string) => void;
  reset: () => void;
  change: (change: Change) => void;
  refuse: (text: string) => void;
  select: (name: string | null) => void;
}

export class Stage {
  readonly viewport;
  private readonly wires;
  private readonly layer = el("div");
  private board;
  private parts: Part[] = [];
  private drawing?: Drawing;
  private isRouteDue = false;

  constructor(private readonly host: StageHost) {
    this.board = new Board("uno", host.reset);
    this.viewport = new Viewport(() => host.select(null));
    this.wires = new Wires(this.viewport, host.change, host.refuse);
    this.viewport.world.append(this.board.element, this.layer, this.wires.element);
    this.viewport.frame(this.route());
    addEventListener("keydown", (event) => event.key === "Escape" && this.wires.cancel());
  }

  draw(drawing: Drawing): void {
    this.drawing = drawing;
    if (drawing.board !== this.board.name) {
      const board = new Board(drawing.board, this.host.reset);
      this.board.element.replaceWith(board.element);
      this.board = board;
    }
    const before = this.parts;
    this.parts = drawing.parts.map((drawn) => {
      const part =
        before.find((each) => each.fits(drawn)) ?? this.added(new Part(drawn, this.host.play));
      part.drawn = drawn;
      return part;
    });
    for (const part of before) if (!this.parts.includes(part)) part.element.remove();
    this.layOut();
    this.viewport.frame(this.route());
  }

  show(frame: Frame | null): void {
    this.board.show(frame);
    for (const part of this.parts) part.show(frame);
  }

  mark(name: string | null): void {
    for (const part of this.parts)
      part.element.classList.toggle("selected", part.drawn.name === name);
  }

  private layOut(): void {
    const loose = this.parts.filter((part) => !part.drawn.place);
    const fixed = this.parts.filter((part) => part.drawn.place);
    for (const part of fixed) part.moveTo({ x: part.drawn.place![0], y: part.drawn.place![1] });
    const items = loose.map((part) => ({
      kind: part.drawn.view.kind,
      box: part.extent,
      wires: part.wiresTo(this.board),
    }));
    const places = arrange(
      items,
      this.board.box,
      fixed.map((part) => part.box),
    );
    loose.forEach((part, n) => part.moveTo(places[n]!));
  }

  /** Gives the box around everything. */
  private route(): Box {
    const corners = this.drawing ? this.wires.draw(this.drawing, this.board, this.parts) : [];
    return grown(around([this.board.box, ...this.parts.map((part) => part.box), ...corners]), 4);
  }

  private added(part: Part): Part {
    const { element, drawn } = part;
    this.layer.append(element);
    element.addEventListener("pointerdown", (event) => {
      const start = part.place;
      const isOnControl =
        event.target instanceof Element && event.target.closest(".spot, .handset");
      this.viewport.drag(
        event,
        (by) => this.move(part, moved(start, by)),
        (hasMoved) => (hasMoved ? this.savePlaces() : isOnControl || this.host.select(drawn.name)),
      );
    });
    part.label.addEventListener("keydown", (event) => {
      const way = ARROWS[event.key];
      if (way) this.move(part, moved(part.place, { x: NUDGE * way.x, y: NUDGE * way.y }));
      else if (event.key === "Enter" || event.key === " ") this.host.select(drawn.name);
      else if (event.key === "Delete") this.host.change({ do: "remove", name: drawn.name });
      else return;
      event.preventDefault();
    });
    part.label.addEventListener("keyup", (event) => ARROWS[event.key] && this.savePlaces());
    return part;
  }

  private move(part: Part, { x, y }: Point): void {
    part.moveTo({ x: Math.round(x), y: Math.round(y) });
    if (this.isRouteDue) return;
    this.isRouteDue = true;
    requestAnimationFrame(() => {
      this.isRouteDue = false;
      this.route();
    });
  }

  /** All of them, or the automatic layout would move the others. */
  private savePlaces(): void {
    const places: Record<string, [number, number]> = {};
    for (const { drawn, place } of this.parts) places[drawn.name] = [place.x, place.y];
    this.host.change({ do: "move", places });
  }
}
