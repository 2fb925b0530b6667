// The parts that can be added, each with a small picture.

import { el, fill } from "../dom";
import type { Offer } from "./drawing";
import { pictureOf } from "./pictures/kinds";
import { scaled } from "./pictures/picture";
import { placed } from "./svg";

const THUMBNAIL = { width: 76, height: 52 };

export class Palette {
  readonly element = el("div", { className: "palette", hidden: true });
  readonly button = el(
    "button",
    { className: "primary", ariaExpanded: "false", disabled: true },
    "Add part",
  );
  private offers: Offer[] = [];

  constructor(private readonly add: (title: string) => void) {
    this.button.addEventListener("click", () => this.setOpen(this.element.hidden));
    addEventListener("keydown", (event) => event.key === "Escape" && this.setOpen(false));
  }

  offer(offers: Offer[]): void {
    this.offers = offers;
    this.button.disabled = false;
  }

  private setOpen(isOpen: boolean): void {
    this.element.hidden = !isOpen;
    this.button.ariaExpanded = `${isOpen}`;
    const groups = new Set(isOpen ? this.offers.map((offer) => offer.group) : []);
    const sections = [...groups].flatMap((group) => [
      el("h3", {}, group),
      ...this.offers.filter((offer) => offer.group === group).map((offer) => this.card(offer)),
    ]);
    fill(this.element, ...sections);
  }

  private card({ title, part }: Offer): HTMLElement {
    const picture = pictureOf(part, () => {});
    const { element, width, height } = picture;
    picture.show?.(part.view, true);
    const scale = Math.min(1, THUMBNAIL.width / width, THUMBNAIL.height / height);
    const [x, y] = [(THUMBNAIL.width - width * scale) / 2, (THUMBNAIL.height - height * scale) / 2];
    element.classList.add("picture");
    const thumbnail = el(
      "span",
      { className: "thumbnail" },
      scaled(placed(element, { width, height }), scale, x, y),
    );
    const onclick = () => {
      this.setOpen(false);
      this.add(title);
    };
    return el("button", { className: "card", ariaLabel: title, onclick }, thumbnail, title);
  }
}
