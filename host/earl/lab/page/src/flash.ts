// The Flash dialog. No port is opened until the user has picked one and pressed the button.

import type { Documents } from "./documents";
import { el, fill } from "./dom";
import { icon } from "./icons";
import { attempt } from "./notices";
import { boardChoices } from "./boards";
import type { Program } from "./program";
import { type About, call, Process } from "./server";
import { keep, recall } from "./storage";
import { chooser, hint, openDialog } from "./widgets";

interface Message {
  kind: "progress" | "note" | "done" | "failed";
  text?: string;
  part?: number;
}

export function openFlashDialog(program: Program, about: About, documents: Documents): void {
  const { name } = program;
  const port = el("input", { ariaLabel: "Port", required: true, spellcheck: false });
  port.placeholder = "/dev/ttyACM0, COM3, or the link of earl emulate";
  port.value = recall<string>("port") ?? "";
  const real = boardChoices(about).filter(([each]) => each !== "pc");
  const board = chooser("Board to flash", [["", "Ask the bootloader"], ...real], () => {});
  const found = el("div", { className: "ports" });
  const bar = el("progress", { max: 1, hidden: true, ariaLabel: "Flashing" });
  const log = el("pre", { className: "log", role: "status", hidden: true });
  const go = el("button", { className: "primary", autofocus: true }, icon("flash"), "Flash");
  const stage = el("span", { className: "spacer" });
  const look = el("button", { type: "button", onclick: attempt(listPorts) }, "Look again");
  const debug = el("button", { type: "button", hidden: true }, "Monitor and debug it");
  debug.onclick = () => {
    dialog.close();
    program.chooseEngine("board", port.value.trim());
  };
  const form = el(
    "form",
    {},
    found,
    el("label", {}, "Port", port),
    el("label", {}, "Board", board),
    bar,
    log,
    el("footer", {}, stage, look, debug, go),
  );
  const dialog = openDialog(`Flash ${name}`, form);
  let process: Process<Message> | null = null;

  async function listPorts(): Promise<void> {
    const ports = await call("ports", {});
    const rows = ports.map(({ device, label }) =>
      el(
        "button",
        { type: "button", className: "row", onclick: () => (port.value = device) },
        icon("chip"),
        el("code", {}, device),
        el("span", { className: "where" }, label),
      ),
    );
    const none = "No board is attached. Plug one in, or make one with ";
    fill(found, ...rows, !rows.length && hint(none, el("code", {}, "earl emulate --link board")));
  }

  function say(text: string): void {
    log.hidden = false;
    log.append(`${text}\n`);
  }

  function finish(hasWorked: boolean): void {
    process?.close();
    process = null;
    go.disabled = false;
    bar.hidden = debug.hidden = !hasWorked;
    bar.value = 1;
    stage.textContent = hasWorked ? "Done" : "Not flashed";
    log.classList.toggle("refusal", !hasWorked);
  }

  function hear({ kind, text, part }: Message): void {
    if (kind === "progress") {
      bar.value = part ?? 0;
      stage.textContent = `${text}: ${Math.round(100 * bar.value)}%`;
      return;
    }
    if (text) say(text);
    if (kind !== "note") finish(kind === "done");
  }

  async function flash(): Promise<void> {
    fill(log);
    log.hidden = debug.hidden = go.disabled = true;
    log.classList.remove("refusal");
    if (!(await documents.saveAll())) {
      return hear({ kind: "failed", text: "A file is not saved. See to that first." });
    }
    await program.leaveBoard();
    if (!dialog.open) return;
    bar.hidden = false;
    bar.removeAttribute("value");
    stage.textContent = "Connecting and building…";
    keep("port", port.value);
    const lost = () => hear({ kind: "failed", text: "Flashing was cut off. Flash again." });
    process = new Process("flash", hear, lost);
    process.send({ program: name, port: port.value.trim(), board: board.value });
  }

  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(flash)();
  };
  // An upload may be cut at any point: the board then holds no program, and takes the next.
  dialog.addEventListener("close", () => process?.close());
  attempt(listPorts)();
}
