// The Record button. It restarts the program, so that the script's times count from power-up.

import { el, fill } from "./dom";
import type { Editor } from "./editor/editor";
import { icon } from "./icons";
import { attempt, notify } from "./notices";
import type { Program } from "./program";
import { call } from "./server";

function quoted(name: string): string {
  return /^[\w./-]+$/.test(name) ? name : `"${name}"`;
}

async function saveRecording(program: Program, editor: Editor): Promise<void> {
  const { name, board, frame } = program;
  const text = await program.worker.ask("recording", {});
  if (!name || !frame || text === null) return;
  const taken = await call("list", {});
  const nameFor = (n: number) => name.replace(/\.[^.]*$/, `-recording-${n}.txt`);
  let number = 1;
  while (taken.includes(nameFor(number))) number++;
  const script = nameFor(number);
  const options = `--board ${board} --inputs ${quoted(script)} --for ${Math.ceil(frame.seconds)}s`;
  const command = `earl run ${quoted(name)} ${options}`;
  await call("create", { name: script, text: `# ${command}\n${text}` });
  await editor.open(script);
  notify("recording", "info", `Recorded. Replay it with: ${command}`);
}

export function recordButton(program: Program, editor: Editor): HTMLElement {
  let isRecording = false;
  const button = el("button", { title: "Record what you press, as an input script" });
  const draw = () => {
    button.classList.toggle("recording", isRecording);
    fill(button, icon("record"), isRecording ? "Stop recording" : "Record");
  };
  button.onclick = attempt(async () => {
    isRecording = !isRecording;
    draw();
    if (isRecording) program.restart();
    else await saveRecording(program, editor);
  });
  program.changed.on(
    () => (button.disabled = !isRecording && (!program.run || program.engine === "board")),
  );
  button.disabled = true;
  draw();
  return button;
}
