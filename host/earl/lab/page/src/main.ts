// Makes the page's parts and joins them.

import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/layout.css";
import "./styles/editor.css";
import "./styles/panels.css";

import { fillConsole } from "./console/console";
import { Output } from "./console/output";
import { plotter } from "./console/plotter";
import { problems } from "./console/problems";
import { prompt } from "./console/prompt";
import { serialMonitor } from "./console/serial";
import { waveforms } from "./console/waveforms";
import { Inspector } from "./debugger/inspector";
import { StandingMark } from "./debugger/standing";
import { Stepping } from "./debugger/stepping";
import { Stops } from "./debugger/stops";
import { Documents } from "./documents";
import { el, fill, region } from "./dom";
import { assistance, showFindings, showHints } from "./editor/assistance";
import { colours, showColours } from "./editor/colours";
import { Editor } from "./editor/editor";
import { LanguageServer } from "./editor/language_server";
import { Navigation } from "./editor/navigation";
import { Findings } from "./findings";
import { openFlashDialog } from "./flash";
import { icon } from "./icons";
import { bindKeys, focusNextPanel } from "./keys";
import { attempt, report } from "./notices";
import { BUILD, type Choices, Program } from "./program";
import { recordButton } from "./recording";
import { type About, call } from "./server";
import { Sidebar } from "./sidebar";
import { addSplitters } from "./splitters";
import { fillStatus } from "./status";
import { followTheme } from "./theme";
import { fillToolbar } from "./toolbar";
import { watchDisk } from "./watching";
import { hint } from "./widgets";
import { wireCircuit } from "./wiring";
import { Worker } from "./worker";

function addLanguageServer(
  about: About,
  documents: Documents,
  editor: Editor,
  program: Program,
  findings: Findings,
): void {
  const server = new LanguageServer(about, documents, findings);
  const navigation = new Navigation(server, documents, editor);
  editor.extensions.push((doc) => [
    colours(doc),
    assistance(server, doc),
    navigation.extension(doc),
  ]);
  editor.tabOpened.on((doc) => server.open(doc));
  editor.tabClosed.on((doc) => server.close(doc));
  server.told.on((doc) => void showColours(editor, server, doc));
  server.checked.on((doc) => {
    showFindings(editor, doc, findings.from(doc.name));
    void showHints(editor, server, doc);
  });
  program.worker.drawn.on(({ board }) => server.setBoard(board));
  // The server knows programs only, so a script gets the findings of its run.
  const markScripts = () => {
    const scripts = documents.all.filter((doc) => !doc.language && !doc.isDirty);
    for (const doc of scripts) showFindings(editor, doc, findings.from(BUILD));
  };
  findings.changed.on(markScripts);
  documents.loaded.on(markScripts);
}

/** Beside the tabs, the way to run the file in view if it is not what runs. */
function addRunThis(editor: Editor, program: Program): void {
  const button = el("button", { hidden: true });
  const draw = () => {
    const doc = editor.active;
    const isScript = !!doc?.name.endsWith(".txt") && !!program.name;
    const isInUse = doc?.name === program.name || doc?.name === program.script;
    const label = isScript ? "Run in this circuit" : "Run this file";
    button.hidden = !doc || doc.isStandard || isInUse || !(isScript || doc.language);
    if (button.textContent !== label) fill(button, icon("run"), label);
    button.onclick = doc && (() => program[isScript ? "chooseScript" : "choose"](doc.name));
  };
  editor.tools.append(button);
  editor.moved.on(draw);
  program.changed.on(draw);
}

function fillWelcome(slot: HTMLElement, sidebar: Sidebar): void {
  const blink = attempt(() => sidebar.openExample("blink.earl"));
  fill(
    slot,
    el("h2", {}, "Start with a program"),
    hint("Pick an example on the left: it comes with its circuit, and runs at once."),
    el(
      "div",
      { className: "group" },
      el("button", { className: "primary", onclick: blink }, icon("run"), "Blink an LED"),
      el("button", { onclick: () => sidebar.askForFile() }, icon("add"), "Write your own"),
    ),
  );
}

/** A reload comes back to the same program, and a new server to the one that it was given. */
async function openFirst(about: About, program: Program, editor: Editor): Promise<void> {
  program.starting.on(({ program: name, script, board, engine }) => {
    const visit = { name, script, board, engine };
    // Browsers limit how often it may be replaced.
    if (JSON.stringify(visit) !== JSON.stringify(history.state)) history.replaceState(visit, "");
  });
  const last = history.state as (Choices & { name: string }) | null;
  const name = last?.name ?? about.first;
  if (!name) return;
  await editor.open(name);
  editor.focus();
  program.choose(name, last ?? undefined);
}

async function main(): Promise<void> {
  const about = await call("about", {});
  const [documents, findings, worker] = [new Documents(about), new Findings(), new Worker()];
  const program = new Program(worker, documents, findings);
  const welcome = el("div", { className: "welcome" });
  const editor = new Editor(region("editor"), documents, welcome);
  const sidebar = new Sidebar(region("sidebar"), about, documents, editor, program);
  editor.picked.on((doc) => program.offer(doc));
  fillWelcome(welcome, sidebar);
  addLanguageServer(about, documents, editor, program, findings);
  addRunThis(editor, program);
  wireCircuit(region("circuit"), program, documents, editor);

  const stepping = new Stepping(program);
  const stops = new Stops(about.uri, program, documents, editor);
  const inspector = new Inspector(program, new StandingMark(editor, documents), stops);
  fill(region("debugger"), stepping.element, inspector.element);
  const output = new Output(worker);
  fillConsole(region("console"), [
    serialMonitor(program, output),
    plotter(output),
    waveforms(program),
    prompt(program, inspector.focus),
    problems(findings, editor),
  ]);
  const flash = () => openFlashDialog(program, about, documents);
  fillToolbar(region("toolbar"), about, program, recordButton(program, editor), flash);
  fillStatus(region("status"), program, findings, documents, editor);
  bindKeys({
    F8: () => program.runOrPause(),
    "Ctrl+Enter": attempt(() => documents.saveAll().then(() => program.restart())),
    F10: () => stepping.step.click(),
    F7: () => stepping.back.click(),
    "Shift+F11": () => stepping.out.click(),
    "Shift+F8": () => stepping.rewind.click(),
    "Ctrl+S": attempt(() => editor.active && documents.save(editor.active, true)),
    F6: focusNextPanel,
  });

  await stops.restore();
  for (const name of documents.drafted) await editor.open(name).catch(report);
  await openFirst(about, program, editor).catch(report);
  await watchDisk(documents, program, sidebar);
}

followTheme();
addSplitters();
main().catch(report);
