// The line along the bottom: what the program is doing, and whether the file is saved.

import { boardTitle } from "./boards";
import type { Doc, Documents } from "./documents";
import { el, fill } from "./dom";
import type { Editor } from "./editor/editor";
import { type Findings, headline } from "./findings";
import { BUILD, type Program } from "./program";
import { address } from "./server";
import type { Reason } from "./worker";

const STOPS: Record<Exclude<Reason, "edge">, string> = {
  breakpoint: "Paused at a breakpoint",
  watch: "Paused",
  step: "Paused",
  pause: "Paused",
  fault: "Stopped by a fault",
  end: "Ended",
};
/** Most builds are over before anybody could read that one is under way. */
const SLOW_BUILD_MS = 300;
const RATE_MS = 1000;

function doing(program: Program, findings: Findings, rate: number | null): [string, string] {
  const { frame, run, speed } = program;
  if (program.hasFailed) {
    const error = findings.from(BUILD).find((each) => each.severity === "error");
    const place = error?.place ? `${error.place.name}:${error.place.line}: ` : "";
    const older = run ? " (the last version that built stays)" : "";
    return ["failed", `Cannot run: ${place}${headline(error?.text ?? "")}${older}`];
  }
  if (!frame || !run) return ["idle", "Nothing is running"];
  if (program.isOutdated)
    return ["paused", "The board has an older version. Restart flashes this one."];
  if (frame.stop) {
    const { reason, text } = frame.stop;
    if (reason === "edge") return ["paused", `Paused: ${text}`];
    const more = reason === "watch" || (reason === "end" && text) ? `: ${headline(text)}` : "";
    const look = reason === "fault" ? "failed" : reason === "end" ? "idle" : "paused";
    return [
      look,
      `${STOPS[reason]}${frame.isInPast && reason !== "fault" ? ", in the past" : ""}${more}`,
    ];
  }
  if (frame.isBackwards) return ["running", "Running backwards"];
  if (program.engine === "board") return ["running", `Running on ${program.port}`];
  if (frame.wantsInput) return ["running", "Waiting for input"];
  const differs = rate !== null && (!speed || rate < 0.8 * speed);
  return ["running", differs ? `Running at ${Number(rate.toPrecision(2))}×` : "Running"];
}

function savedness(doc: Doc): string {
  if (doc.trouble) return "Not saved";
  if (doc.isDirty) return "Saving";
  if (doc.isDeleted) return "Deleted on disk";
  return doc.isStandard ? "Read-only" : doc.stored.version ? "Saved" : "New";
}

export function fillStatus(
  slot: HTMLElement,
  program: Program,
  findings: Findings,
  documents: Documents,
  editor: Editor,
): void {
  const state = el("span", { id: "doing", role: "status" });
  const [size, cursor, saved] = [el("span"), el("span"), el("span", { id: "saved" })];
  const licences = el("a", { href: address("licences.txt"), target: "_blank" }, "Licences");
  fill(slot, state, size, cursor, saved, licences);

  let slowTimer = 0;
  let isSlow = false;
  let rate: number | null = null;
  let sample = { at: 0, seconds: 0 };

  function measureRate(): void {
    const now = { at: performance.now(), seconds: program.frame?.seconds ?? 0 };
    if (!program.isMoving || program.isBuilding || now.seconds < sample.seconds) {
      [rate, sample] = [null, now];
    } else if (now.at - sample.at > RATE_MS) {
      const isFresh = now.at - sample.at < 2 * RATE_MS;
      rate = isFresh ? (1000 * (now.seconds - sample.seconds)) / (now.at - sample.at) : null;
      sample = now;
    }
  }

  function drawProgram(): void {
    if (!program.isBuilding) {
      clearTimeout(slowTimer);
      [slowTimer, isSlow] = [0, false];
    } else {
      slowTimer ||= setTimeout(() => ((isSlow = true), drawProgram()), SLOW_BUILD_MS);
    }
    measureRate();
    const [look, text] = isSlow ? ["paused", "Building…"] : doing(program, findings, rate);
    state.className = look;
    if (state.textContent !== text) state.textContent = state.title = text;
    const bytes = program.run?.bytes.toLocaleString("en");
    const sizeText = bytes ? `${bytes} bytes on the ${boardTitle(program.board)}` : "";
    if (size.textContent !== sizeText) size.textContent = sizeText;
  }

  function drawFile(): void {
    const doc = editor.active;
    cursor.hidden = saved.hidden = !doc;
    if (!doc) return;
    const { doc: text, selection } = editor.stateOf(doc);
    const line = text.lineAt(selection.main.head);
    const encoding = doc.stored.encoding === "UTF-8" ? "" : ` · ${doc.stored.encoding}`;
    cursor.textContent = `Line ${line.number}, column ${selection.main.head - line.from + 1}${encoding}`;
    saved.textContent = savedness(doc);
    saved.className = doc.trouble || doc.isDeleted ? "refusal" : "";
  }

  program.changed.on(drawProgram);
  editor.moved.on(drawFile);
  documents.settled.on(drawFile);
  drawProgram();
  drawFile();
}
