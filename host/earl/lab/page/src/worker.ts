// The client of worker.py, which builds and runs the program.

import type { Change, Drawing, Frame as Picture } from "./circuit/drawing";
import type { Breakpoint } from "./editor/marks";
import type { Finding, Place } from "./findings";
import { Pending, Process } from "./server";
import { Signal } from "./signal";

/** One that has not answered by then is in a long build, or caught in a loop. */
const PATIENCE_MS = 1000;

export type Reason = "breakpoint" | "watch" | "step" | "pause" | "fault" | "end" | "edge";
export type Stride = "word" | "verb" | "line" | "out";
export type ItemPath = (string | number)[];

export interface Frame {
  /** Null while the program moves. */
  stop: { reason: Reason; text: string } | null;
  isBackwards: boolean;
  isInPast: boolean;
  /** Nothing but input can make it go on. Only the simulator tells. */
  wantsInput: boolean;
  seconds: number;
  /** How often it has stopped, and how often the user has changed something in it. */
  stops: number;
  changes: number;
  output?: { afresh: boolean; text: string };
  picture?: Picture;
}

export interface Circuit {
  script: string;
  board: string;
  drawing: Drawing;
}

export interface Start {
  program: string;
  script: string | null;
  board: string | null;
  engine: string;
  port: string;
  optimise: boolean;
  breakpoints: Record<string, Breakpoint[]>;
  watches: string[];
  only_if_rewired: boolean;
}

export interface Started {
  bytes: number;
  canGoBack: boolean;
  frame: Frame;
  breakpoints: Record<string, Breakpoint[]>;
  watches: string[];
}

export interface Item {
  name: string;
  text: string;
  kind: string;
  count: number;
  path: ItemPath;
  watchAs: string | null;
  elements?: Item[];
}

export interface Inspection {
  tasks: { number: number; name: string; status: string; is_current: boolean }[];
  frames: { name: string; isOwn: boolean; place: Place | null }[];
  stack: Item[];
  locals: Item[];
  variables: Item[];
  guest: string | null;
}

/** The task and the call that the user is looking at. A null task is the running one. */
export interface Focus {
  task: number | null;
  frame: number;
}

export interface Lane {
  name: string;
  top: number;
  changes: [column: number, lowest: number, highest: number, last: number][];
}

/** What each of requests.py's takes, and what it gives. */
interface Requests {
  start: [Start, { findings: Finding[]; files: string[]; versions: Versions; started?: Started }];
  end: [object, null];
  rewrite: [{ text: string; change: Change }, string];
  recording: [object, string];
  play: [{ line: string }, null];
  send: [{ text: string }, null];
  end_input: [object, null];
  reset: [object, null];
  pace: [{ speed: number | null }, null];
  resume: [{ backwards: boolean }, null];
  step: [{ by: Stride; backwards: boolean }, null];
  pause: [object, null];
  present: [object, null];
  breakpoints: [{ name: string; wanted: Breakpoint[] }, Breakpoint[]];
  watches: [{ names: string[] }, string[]];
  inspect: [Focus & { unfolded: ItemPath[] }, Inspection];
  assign: [{ path: ItemPath; text: string }, null];
  prompt: [Focus & { text: string }, { values: string[]; output: string }];
  waves: [
    { seconds: number; ago: number; columns: number },
    { start: number; end: number; lanes: Lane[] },
  ];
}

/** By the files' names. Null where there is no file. */
export type Versions = Record<string, string | null>;

type Message =
  | { kind: "ready" }
  | { kind: "answer"; id: number; result?: unknown; error?: string }
  | { kind: "lost"; findings: Finding[] }
  | ({ kind: "circuit" } & Circuit)
  | ({ kind: "frame" } & Frame);

export class Worker {
  readonly framed = new Signal<Frame>();
  readonly drawn = new Signal<Circuit>();
  /** The program is gone, for these reasons. */
  readonly lost = new Signal<Finding[]>();
  /** The process has been ended, and the next request starts another. */
  readonly stuck = new Signal();
  private process: Process<Message> | null = null;
  private hasAnswered = false;
  /** Life is expected of a process that is still starting up. */
  private isDoubted = false;
  private watchdog = 0;
  private readonly pending = new Pending();

  /** It gives null if the process ends first. */
  ask<N extends keyof Requests>(name: N, given: Requests[N][0]): Promise<Requests[N][1] | null> {
    const process = (this.process ??= this.launch());
    return this.pending.add((id) => process.send({ id, do: name, ...given }));
  }

  /** Replace the process unless it shows signs of life soon. */
  expectLife(): void {
    this.isDoubted = !!this.process && !this.hasAnswered;
    if (!this.hasAnswered || this.watchdog) return;
    this.process?.send({ do: "ping" });
    this.watchdog = setTimeout(() => {
      this.end([]);
      this.stuck.emit();
    }, PATIENCE_MS);
  }

  private launch(): Process<Message> {
    const text = "The process that ran the program has ended. Restart starts another.";
    return new Process<Message>(
      "run",
      (message) => this.hear(message),
      () => this.end([{ severity: "error", text, place: null }]),
    );
  }

  private end(findings: Finding[]): void {
    this.process?.close();
    this.process = null;
    this.noteLife(false);
    this.pending.abandon();
    this.lost.emit(findings);
  }

  private noteLife(isAlive: boolean): void {
    clearTimeout(this.watchdog);
    this.watchdog = 0;
    this.hasAnswered = isAlive;
    if (this.isDoubted) this.expectLife();
  }

  private hear(message: Message): void {
    if (message.kind === "ready") this.noteLife(true);
    else if (message.kind === "answer")
      this.pending.answer(message.id, message.result, message.error);
    else if (message.kind === "lost") this.lost.emit(message.findings);
    else if (message.kind === "circuit") this.drawn.emit(message);
    else {
      this.process?.send({ do: "seen" });
      this.framed.emit(message);
    }
  }
}
