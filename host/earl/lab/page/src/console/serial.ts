import { el } from "../dom";
import { iconButton } from "../icons";
import type { Program } from "../program";
import { chooser, lineInput, unhurried } from "../widgets";
import type { Pane } from "./console";
import type { Output } from "./output";

const LINE_ENDS: [string, string][] = [
  ["\n", "Newline"],
  ["\r\n", "CR and newline"],
  ["\r", "CR"],
  ["", "No line end"],
];

export function serialMonitor(program: Program, output: Output): Pane {
  const text = new Text();
  const screen = el("pre", { id: "serial", className: "screen", tabIndex: 0 }, text);
  const ending = chooser("Line end", LINE_ENDS, () => input.focus());
  const input = lineInput("Send to the board", (line) => program.send(line + ending.value));
  const end = el("button", { disabled: true, onclick: () => program.endInput() }, "End input");
  end.title = "Tell a program that reads to the end that there is no more (Ctrl+D)";
  const element = el("div", {}, screen, el("div", { className: "entry" }, input, ending, end));
  program.changed.on(() => (end.disabled = !program.run || program.engine === "board"));
  input.addEventListener("keydown", (event) => {
    if (!event.ctrlKey || event.key !== "d") return;
    event.preventDefault();
    end.click();
  });

  // Only the user's scrolling leaves the end, and a panel that shrinks does not.
  let isAtEnd = true;
  let leftAt = 0;
  screen.onscroll = () => {
    const isNearEnd = screen.scrollTop + screen.clientHeight > screen.scrollHeight - 24;
    if (isNearEnd || screen.scrollTop < leftAt) isAtEnd = isNearEnd;
  };
  const draw = unhurried(() => {
    if (element.hidden) return;
    // Appending keeps what the user has selected.
    if (output.text.startsWith(text.data)) text.appendData(output.text.slice(text.length));
    else text.data = output.text;
    screen.classList.toggle("empty", !text.length);
    const { scrollHeight } = screen;
    if (isAtEnd) screen.scrollTop = scrollHeight;
    leftAt = screen.scrollTop;
  });
  new ResizeObserver(draw).observe(screen);
  output.changed.on(draw);
  const clear = iconButton("clear", "Clear the output", () => output.clear());
  const shown = () => {
    isAtEnd = true;
    draw();
  };
  return { title: "Serial", element, tools: [clear], shown };
}
