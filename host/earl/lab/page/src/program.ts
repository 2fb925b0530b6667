// The program that the lab runs: which it is, what it runs on, and when it starts again.

import type { Doc, Documents } from "./documents";
import type { Findings } from "./findings";
import { attempt, notify } from "./notices";
import { Signal } from "./signal";
import type { Frame, Start, Started, Stride, Versions, Worker } from "./worker";

export const BUILD = "build:";

/** What the user may have chosen for a program. Null leaves it to the files. */
export type Choices = Pick<Start, "script" | "board" | "engine">;

export class Program {
  /** Anything here has changed. */
  readonly changed = new Signal();
  /** A new run is about to be asked for, and its stops are wanted. */
  readonly starting = new Signal<Start>();
  readonly started = new Signal<Started>();
  name: string | null = null;
  /** The circuit's script, which may be yet to be written. */
  script: string | null = null;
  board = "uno";
  engine = "sim";
  /** Of the engine "board". */
  port = "";
  /** On a live board an edit waits for a restart, since each one writes to flash. */
  isOutdated = false;
  optimise = true;
  speed: number | null = 1;
  /** All that the last build read. */
  files: string[] = [];
  /** Of those and of the script, as they were read. */
  versions: Versions = {};
  isBuilding = false;
  /** The last start failed, so what runs, if anything, is older than the text. */
  hasFailed = false;
  /** These two are null while nothing runs. */
  run: Started | null = null;
  frame: Frame | null = null;
  private chosenScript: string | null = null;
  private chosenBoard: string | null = null;
  /** What to do once the start that is under way has ended. */
  private next: "start" | "rewire" | null = null;

  constructor(
    readonly worker: Worker,
    documents: Documents,
    private readonly findings: Findings,
  ) {
    documents.written.on((doc) => this.noteWritten(doc));
    worker.stuck.on(() => this.restart());
    worker.drawn.on(({ script, board }) => this.update({ script, board }));
    worker.framed.on((frame) => this.update({ frame }));
    worker.lost.on((why) => {
      this.findings.set(BUILD, why);
      this.update({ run: null, frame: null, hasFailed: why.length > 0 });
    });
  }

  get isMoving(): boolean {
    return !!this.frame && !this.frame.stop;
  }

  /** Whether the lines of what runs are those of the text. */
  get matchesText(): boolean {
    return !!this.run && !this.hasFailed && !this.isOutdated;
  }

  get hasEnded(): boolean {
    return this.frame?.stop?.reason === "end";
  }

  /** A library of the present program does not take its place. */
  offer(doc: Doc): void {
    const isPart = doc.name === this.name || this.files.includes(doc.name);
    if (doc.language && !doc.isStandard && !isPart) this.choose(doc.name);
  }

  choose(name: string, choices?: Choices): void {
    const { script = null, board = null, engine = this.engine } = choices ?? {};
    [this.chosenScript, this.chosenBoard] = [script, board];
    // A live board is flashed only when the user asks for that.
    this.update({ name, files: [], engine: engine === "board" ? "sim" : engine, port: "" });
    this.restart();
  }

  chooseScript(name: string): void {
    this.chosenScript = name;
    this.restart();
  }

  chooseBoard(board: string): void {
    this.chosenBoard = board;
    this.restart();
  }

  chooseEngine(engine: string, port = ""): void {
    // Or the old run would seem to be on the new engine, until that has started.
    const isOther = engine !== this.engine || port !== this.port;
    this.update({ engine, port, ...(isOther && { run: null, frame: null }) });
    this.restart();
  }

  /** Go back to the simulator, and let go of the port. */
  async leaveBoard(): Promise<void> {
    if (this.engine !== "board") return;
    await this.worker.ask("end", {});
    this.chooseEngine("sim");
  }

  /** One of its files has changed. */
  followEdit(): void {
    if (this.engine === "board") this.update({ isOutdated: true });
    else this.restart();
  }

  chooseSpeed(speed: number | null): void {
    this.update({ speed });
    attempt(() => this.worker.ask("pace", { speed }))();
  }

  /** With "rewire", only if the circuit has changed in more than its looks. */
  restart(why: "start" | "rewire" = "start"): void {
    this.next = this.next === "start" ? "start" : why;
    // Flashing is slow, and has time-outs of its own.
    if (this.engine !== "board") this.worker.expectLife();
    if (!this.isBuilding) attempt(() => this.startWhileWanted())();
  }

  runOrPause(): void {
    if (!this.run || this.hasEnded) this.restart();
    else if (this.isMoving) attempt(() => this.worker.ask("pause", {}))();
    else this.resume(false);
  }

  resume(backwards: boolean): void {
    attempt(() => this.worker.ask("resume", { backwards }))();
  }

  step(by: Stride, backwards: boolean): void {
    attempt(() => this.worker.ask("step", { by, backwards }))();
  }

  play(line: string): void {
    this.input(() => this.worker.ask("play", { line }));
  }

  /** It waits for a start that is under way. With no program, the refusal is shown. */
  send(text: string): void {
    const ask = () => this.worker.ask("send", { text });
    if (this.run) this.input(ask);
    else attempt(ask)();
  }

  endInput(): void {
    this.input(() => this.worker.ask("end_input", {}));
  }

  reset(): void {
    if (this.run) attempt(() => this.worker.ask("reset", {}))();
  }

  private input(ask: () => Promise<unknown>): void {
    if (this.frame?.isInPast) {
      notify("past", "info", "The past cannot be changed, so the program is back in the present.");
    }
    if (this.run) attempt(ask)();
  }

  private update(change: Partial<Program>): void {
    Object.assign(this, change);
    this.changed.emit();
  }

  private noteWritten({ name }: Doc): void {
    // A script may name a device's Python, and a manifest the libraries.
    const isPart = name === this.name || this.files.includes(name) || /\.(py|toml)$/.test(name);
    if (name === this.script && this.engine !== "board") this.restart("rewire");
    else if (isPart || this.hasFailed) this.followEdit();
  }

  private async startWhileWanted(): Promise<void> {
    this.update({ isBuilding: true });
    try {
      while (this.next && this.name) {
        const isRewiring = this.next === "rewire" && !!this.run;
        this.next = null;
        await this.start(this.name, isRewiring);
      }
    } finally {
      this.update({ isBuilding: false });
    }
  }

  private async start(name: string, isRewiring: boolean): Promise<void> {
    const start: Start = {
      program: name,
      script: this.chosenScript,
      board: this.chosenBoard,
      engine: this.engine,
      port: this.port,
      optimise: this.optimise,
      breakpoints: {},
      watches: [],
      only_if_rewired: isRewiring,
    };
    this.isOutdated = false;
    this.starting.emit(start);
    // The process may be a new one.
    this.chooseSpeed(this.speed);
    const result = await this.worker.ask("start", start);
    if (!result || name !== this.name) return;
    const { findings, files, versions, started } = result;
    this.versions = { ...this.versions, ...versions };
    this.findings.set(BUILD, findings);
    if (started) {
      this.update({ files, hasFailed: false, run: started, frame: started.frame });
      this.started.emit(started);
    } else {
      const hasFailed = findings.length > 0;
      this.update({ files: [...new Set([...this.files, ...files])], hasFailed });
    }
  }
}
