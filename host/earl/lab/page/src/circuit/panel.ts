import { el } from "../dom";
import type { CircuitHost, CircuitPanel } from "../slot";

export function mountCircuit(slot: HTMLElement, host: CircuitHost): CircuitPanel {
  void host;
  slot.append(el("div", { className: "bar" }, "Circuit"));
  return { draw() {}, show() {}, setRunning() {} };
}
