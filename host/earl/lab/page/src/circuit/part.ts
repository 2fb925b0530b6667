// One device on the stage: its picture, its name and reading, and its sliders.

import { el } from "../dom";
import type { Board } from "./board";
import type { DrawnPart, Frame } from "./drawing";
import { around, distance, exitOf, grown, moved } from "./geometry";
import type { Box, Pin, Point } from "./geometry";
import { pictureOf } from "./pictures/kinds";
import { SliderRow } from "./sliders";
import { placed, svg } from "./svg";

const [LINE, WIDEST_NAME] = [18, 150];
const [SLIDER_WIDTH, SLIDER_LABEL, VALUE_LETTER] = [106, 12, 8];
/** How far a symbol for GND or 5V stands out. */
const SYMBOL = 11;

export class Part {
  readonly element: HTMLElement;
  readonly label: HTMLElement;
  /** Of its picture's top left corner. */
  place: Point = { x: 0, y: 0 };
  /** All that it covers, measured from its place. */
  readonly extent: Box;
  private readonly picture;
  private readonly sliders: SliderRow[];
  private readonly reading = el("span", { className: "reading" });
  private shown = "";

  constructor(
    public drawn: DrawnPart,
    playLine: (line: string) => void,
  ) {
    const { name, sliders } = drawn;
    const play = (words: string) => playLine(`${name} ${words}`);
    const picture = (this.picture = pictureOf(drawn, play));
    this.sliders = sliders.map((slider) => new SliderRow(slider, name, play));
    this.label = el(
      "button",
      { className: "name", title: `${drawn.title}: drag to move, click to set up` },
      name,
    );
    const rows = [
      this.label,
      ...(picture.reading ? [this.reading] : []),
      ...this.sliders.map((row) => row.element),
    ];
    const width = Math.max(
      Math.min(widthOfName(name), WIDEST_NAME),
      picture.reading ?? 0,
      ...sliders.map(
        ({ label, unit }) => SLIDER_WIDTH + VALUE_LETTER * unit.length + (label ? SLIDER_LABEL : 0),
      ),
    );
    const height = LINE * rows.length + 2;
    // The caption keeps clear of the wires.
    const y = picture.pins[0]?.side === "down" ? -height : picture.height + 2;
    const caption = { x: (picture.width - width) / 2, y, width, height };
    const body = { x: 0, y: 0, width: picture.width, height: picture.height };
    const tips = picture.power.map((pin) => exitOf(pin, grown(body, SYMBOL)));
    this.extent = around([body, caption, ...tips]);
    picture.element.classList.add("picture");
    this.element = el(
      "div",
      { className: "part", role: "group", ariaLabel: name },
      placed(el("div", { className: "outline" }), this.extent),
      placed(picture.element, body),
      svg("svg", { class: "layer" }, ...picture.power.map((pin) => powerSymbol(pin, body))),
      placed(el("div", { className: "caption" }, ...rows), caption),
    );
  }

  get box(): Box {
    return moved(this.extent, this.place);
  }

  /** `from` is measured from its place. */
  wiresTo(board: Board): { lead: number; from: Pin; to: Pin }[] {
    return this.drawn.leads.flatMap(({ pin }, lead) => {
      const [from, to] = [this.picture.pins[lead], board.pins.get(pin)];
      return from && to ? [{ lead, from, to }] : [];
    });
  }

  /** Whether it can stand for this, so that a press in progress outlasts a change elsewhere. */
  fits(drawn: DrawnPart): boolean {
    const looks = ({ name, title, words, view }: DrawnPart) =>
      JSON.stringify([name, title, words, view.kind]);
    return looks(drawn) === looks(this.drawn) && drawn.leads.length === this.drawn.leads.length;
  }

  moveTo(place: Point): void {
    this.place = place;
    placed(this.element, place);
  }

  show(frame: Frame | null): void {
    const { name, view: first } = this.drawn;
    const latest = frame?.parts[name];
    // A frame may be of the circuit as it was before a change.
    const view = latest?.kind === first.kind ? latest : first;
    const isLive = (frame?.power ?? false) && view.present !== false;
    const hasWarned = frame?.warnings.some((each) => each.startsWith(`${name}: `)) ?? false;
    const state = JSON.stringify([view, isLive, hasWarned]);
    if (state === this.shown) return;
    this.shown = state;
    this.picture.show?.(view, isLive);
    this.sliders.forEach((slider) => slider.show(view));
    this.reading.textContent = this.picture.element.title = view.text ?? "";
    this.element.classList.toggle("absent", view.present === false);
    this.element.classList.toggle("warned", hasWarned);
  }
}

/** As circuit.css sets it. */
function widthOfName(name: string): number {
  const pen = el("canvas").getContext("2d")!;
  pen.font = `600 13px ${getComputedStyle(document.body).fontFamily}`;
  return Math.ceil(pen.measureText(name).width) + 2;
}

function powerSymbol(pin: Pin, body: Box): SVGElement {
  const [edge, isGround] = [exitOf(pin, body), pin.name === "GND"];
  const angle = { down: 0, left: 90, up: 180, right: 270 }[pin.side];
  const stem = `M0 ${-distance(pin, edge)}`;
  const d = stem + (isGround ? "V5M-3.6 5H3.6M-2.2 7.6H2.2M-.6 10.2H.6" : "V9M-3 6 0 10 3 6");
  const transform = `translate(${edge.x} ${edge.y}) rotate(${angle})`;
  return svg(
    "path",
    { d, transform, class: isGround ? "ground" : "supply" },
    svg("title", {}, pin.name),
  );
}
