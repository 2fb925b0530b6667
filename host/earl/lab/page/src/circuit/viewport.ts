// Zooming and panning. Until the user does either, the whole circuit is kept in view.

import { el } from "../dom";
import { clamp, distance } from "./geometry";
import type { Box, Point } from "./geometry";

const [LEAST_ZOOM, MOST_FITTED_ZOOM, MOST_ZOOM] = [0.02, 1.8, 5];
const [PADDING, DRAG_THRESHOLD] = [10, 5];

export class Viewport {
  readonly world = el("div", { className: "world" });
  readonly element = el("div", { className: "viewport" }, this.world);
  zoom = 1;
  private corner: Point = { x: 0, y: 0 };
  private content: Box = { x: 0, y: 0, width: 1, height: 1 };
  private isFitted = true;

  constructor(onBackgroundClick: () => void) {
    new ResizeObserver(() => this.frame(this.content)).observe(this.element);
    const onWheel = (event: WheelEvent) => {
      event.preventDefault();
      const { x, y } = this.element.getBoundingClientRect();
      this.zoomBy(Math.exp(-clamp(event.deltaY, -100, 100) / 500), {
        x: event.x - x,
        y: event.y - y,
      });
    };
    this.element.addEventListener("wheel", onWheel, { passive: false });
    this.element.addEventListener("pointerdown", (event) => {
      const start = this.corner;
      const move = ({ x, y }: Point) => {
        this.isFitted = false;
        this.look({ x: start.x + x * this.zoom, y: start.y + y * this.zoom }, this.zoom);
      };
      this.drag(event, move, (hasMoved) => hasMoved || onBackgroundClick());
    });
  }

  /** Tell it what there is to see. */
  frame(content: Box): void {
    this.content = content;
    const { clientWidth: width, clientHeight: height } = this.element;
    if (!this.isFitted || !width || !height) return;
    const fitting = Math.min(
      (width - 2 * PADDING) / content.width,
      (height - 2 * PADDING) / content.height,
    );
    const zoom = clamp(fitting, LEAST_ZOOM, MOST_FITTED_ZOOM);
    const x = (width - content.width * zoom) / 2 - content.x * zoom;
    this.look({ x, y: (height - content.height * zoom) / 2 - content.y * zoom }, zoom);
  }

  fit(): void {
    this.isFitted = true;
    this.frame(this.content);
  }

  zoomBy(factor: number, about?: Point): void {
    const { x, y } = about ?? { x: this.element.clientWidth / 2, y: this.element.clientHeight / 2 };
    const zoom = clamp(this.zoom * factor, LEAST_ZOOM, MOST_ZOOM);
    const ratio = zoom / this.zoom;
    this.isFitted = false;
    this.look({ x: x - (x - this.corner.x) * ratio, y: y - (y - this.corner.y) * ratio }, zoom);
  }

  /** Where the pointer is in the circuit. */
  pointOf(event: MouseEvent): Point {
    const { x, y } = this.element.getBoundingClientRect();
    return {
      x: (event.x - x - this.corner.x) / this.zoom,
      y: (event.y - y - this.corner.y) / this.zoom,
    };
  }

  /** Follows the pointer until it is let go. `move` is told how far it is from where it began. */
  drag(start: PointerEvent, move: (by: Point) => void, end: (hasMoved: boolean) => unknown): void {
    if (start.button !== 0) return;
    start.stopPropagation();
    const listening = new AbortController();
    let hasMoved = false;
    const onMove = (event: PointerEvent) => {
      if (!hasMoved && distance(event, start) < DRAG_THRESHOLD) return;
      hasMoved = true;
      // This also takes the pointer off a button, which so comes up.
      this.element.setPointerCapture(event.pointerId);
      move({ x: (event.x - start.x) / this.zoom, y: (event.y - start.y) / this.zoom });
    };
    const onEnd = () => {
      listening.abort();
      end(hasMoved);
    };
    addEventListener("pointermove", onMove, listening);
    addEventListener("pointerup", onEnd, listening);
    addEventListener("pointercancel", onEnd, listening);
  }

  private look(corner: Point, zoom: number): void {
    [this.corner, this.zoom] = [corner, zoom];
    this.world.style.transform = `translate(${corner.x}px, ${corner.y}px) scale(${zoom})`;
  }
}
