// The gaps between the panels, which can be dragged or moved with the arrow keys.

import { el, region } from "./dom";
import { keep, recall } from "./storage";

const KEY_STEP = 24;

type Side = "left" | "right" | "bottom";

function splitter(side: Side, panel: HTMLElement, main: HTMLElement): HTMLElement {
  const isLevel = side === "bottom";
  const size = () => (isLevel ? panel.offsetHeight : panel.offsetWidth);
  const sign = side === "left" ? 1 : -1;
  const handle = el("div", {
    className: `splitter ${side}`,
    role: "separator",
    tabIndex: 0,
    ariaLabel: `Size of the ${side} panel`,
    ariaOrientation: isLevel ? "horizontal" : "vertical",
  });
  const setShare = (share: number | null) => {
    main.style.setProperty(`--${side}`, share === null ? "" : `${share}%`);
    keep(`size ${side}`, share);
  };
  const resize = (pixels: number) => {
    const share = (100 * pixels) / (isLevel ? main.offsetHeight : main.offsetWidth);
    setShare(Math.min(side === "left" ? 25 : 65, Math.max(8, share)));
  };
  handle.onpointerdown = (down) => {
    const first = size();
    down.preventDefault();
    handle.setPointerCapture(down.pointerId);
    handle.onpointermove = (move) =>
      resize(first + sign * (isLevel ? move.clientY - down.clientY : move.clientX - down.clientX));
  };
  handle.onlostpointercapture = () => (handle.onpointermove = null);
  handle.ondblclick = () => setShare(null);
  handle.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key];
    if (step) resize(size() + sign * step * KEY_STEP);
  };
  setShare(recall<number>(`size ${side}`));
  return handle;
}

export function addSplitters(): void {
  const main = region("panels");
  main.append(
    splitter("left", region("sidebar"), main),
    splitter("right", region("circuit"), main),
    splitter("bottom", region("console"), main),
  );
}
