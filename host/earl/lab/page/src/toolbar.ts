// The bar along the top: running, what it runs on, recording and flashing.

import { boardChoices } from "./boards";
import { baseName } from "./documents";
import { el, fill } from "./dom";
import { icon, iconButton } from "./icons";
import { showKeys } from "./keys";
import type { Program } from "./program";
import { type About, address } from "./server";
import { toggleTheme } from "./theme";
import { chooser, spacer } from "./widgets";

const SPEEDS = [0.01, 0.1, 0.25, 0.5, 1, 2, 10, 100];
const ENGINES: [string, string][] = [
  ["sim", "Simulator"],
  ["avr", "Emulated chip"],
];

function clockText(seconds: number): string {
  const minutes = Math.floor(seconds / 60);
  const rest = (Math.floor((seconds % 60) * 1000) / 1000).toFixed(3);
  return `${String(minutes).padStart(2, "0")}:${rest.padStart(6, "0")}`;
}

export function fillToolbar(
  slot: HTMLElement,
  about: About,
  program: Program,
  record: HTMLElement,
  onFlash: () => void,
): void {
  const name = el("span", { className: "program" });
  const run = el("button", { className: "primary run", onclick: () => program.runOrPause() });
  const restart = el("button", { onclick: () => program.restart() }, icon("restart"), "Restart");
  restart.title = "Restart (Ctrl+Enter)";
  const speeds = SPEEDS.map((each): [string, string] => [String(each), `${each}×`]);
  const chooseSpeed = (value: string) => program.chooseSpeed(Number(value) || null);
  const speed = chooser("Speed", [...speeds, ["", "Flat out"]], chooseSpeed, "1");
  const clock = el("span", { className: "clock", title: "The board's time", role: "timer" });
  const board = chooser("Board", boardChoices(about), (value) => program.chooseBoard(value));
  const engine = chooser("Engine", ENGINES, (value) => program.chooseEngine(value));
  const live = el("option", { value: "board" });
  const flash = el("button", { onclick: onFlash }, icon("flash"), "Flash");
  fill(
    slot,
    el("h1", {}, el("img", { src: address("icon.svg"), alt: "" }), "EARL lab"),
    el("div", { className: "group" }, run, restart, speed, clock),
    name,
    spacer(),
    el("div", { className: "group" }, board, engine),
    el("div", { className: "group" }, record, flash),
    iconButton("keys", "Keyboard", showKeys),
    iconButton("theme", "Light or dark", toggleTheme),
  );

  let shown = "";
  function draw(): void {
    clock.textContent = clockText(program.frame?.seconds ?? 0);
    clock.classList.toggle("past", !!program.frame?.isInPast);
    clock.classList.toggle("where", program.hasEnded);
    const label = program.isMoving ? "Pause" : "Run";
    const now = [label, program.name, program.board, program.engine, program.port].join();
    if (now === shown) return;
    shown = now;
    fill(run, icon(program.isMoving ? "pause" : "run"), label);
    run.title = `${label} (F8)`;
    name.textContent = baseName(program.name ?? "");
    board.value = program.board;
    live.textContent = `On ${program.port}`;
    if (program.port) engine.append(live);
    else live.remove();
    engine.value = program.engine;
    speed.disabled = program.engine === "board";
    run.disabled = restart.disabled = flash.disabled = board.disabled = !program.name;
    document.title = [name.textContent, "EARL lab"].filter(Boolean).join(" · ");
  }
  program.changed.on(draw);
  draw();
}
