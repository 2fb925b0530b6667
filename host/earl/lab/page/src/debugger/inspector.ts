// The stack, locals, variables, calls and tasks of the moment in view.

import { baseName } from "../documents";
import { el } from "../dom";
import { icon, iconButton } from "../icons";
import { attempt } from "../notices";
import type { Program } from "../program";
import { askFor, hint, oneAtATime } from "../widgets";
import type { Focus, Inspection, Item, ItemPath } from "../worker";
import { type Row, Rows } from "./rows";
import type { StandingMark } from "./standing";
import type { Stops } from "./stops";

const LIVE_MS = 250;
const NOTHING: Inspection = {
  tasks: [],
  frames: [],
  stack: [],
  locals: [],
  variables: [],
  guest: null,
};

export class Inspector {
  readonly focus: Focus = { task: null, frame: 0 };
  readonly element: HTMLElement;
  private readonly stack = new Rows("Stack");
  private readonly locals = new Rows("Locals");
  private readonly variables = new Rows("Variables");
  private readonly watches = new Rows("Watching");
  private readonly calls = new Rows("Calls");
  private readonly tasks = new Rows("Tasks");
  private readonly unfolded = new Map<string, ItemPath>();
  private readonly refresh = oneAtATime(0, () => this.inspect());
  /** The program has stopped, or the user has picked a call, and the editor should go there. */
  private wantsPlace = false;
  /** The call to look at is yet to be chosen: the innermost that is the user's own. */
  private isNewStop = false;

  constructor(
    private readonly program: Program,
    private readonly mark: StandingMark,
    private readonly stops: Stops,
  ) {
    const column = (...lists: Rows[]) =>
      el("div", { className: "scrolling" }, ...lists.map((each) => each.element));
    this.element = el(
      "div",
      { className: "inspector" },
      column(this.stack, this.locals),
      column(this.watches, this.variables),
      column(this.calls, this.tasks),
    );
    let [seen, stopSeen, lookedAt] = ["", "", 0];
    program.changed.on(() => {
      const { frame, matchesText, isMoving } = program;
      const stop = JSON.stringify([matchesText, frame?.stop, frame?.stop && frame.stops]);
      if (stop !== stopSeen) {
        Object.assign(this.focus, { task: null, frame: 0 });
        this.isNewStop = this.wantsPlace = !isMoving;
      }
      const now = [stop, frame?.changes].join();
      const isLive = isMoving && program.engine !== "board";
      const isDue = isLive && performance.now() > lookedAt + LIVE_MS && !document.hidden;
      if (now === seen && !isDue) return;
      [seen, stopSeen, lookedAt] = [now, stop, performance.now()];
      this.refresh();
    });
    program.started.on(this.refresh);
    stops.changed.on(this.refresh);
    this.draw(NOTHING);
  }

  private async inspect(): Promise<void> {
    const { program, focus } = this;
    const { isNewStop, wantsPlace } = this;
    this.isNewStop = this.wantsPlace = false;
    const unfolded = [...this.unfolded.values()];
    // Looking into a live board would hold its program up.
    const mayLook = program.run && !(program.isMoving && program.engine === "board");
    const ask = () => (mayLook ? program.worker.ask("inspect", { ...focus, unfolded }) : null);
    let found = (await ask()) ?? NOTHING;
    const own = found.frames.findIndex((each) => each.isOwn);
    if (isNewStop && own > 0) {
      focus.frame = own;
      found = (await ask()) ?? NOTHING;
    }
    this.draw(found);
    const isShown = !program.isMoving && program.matchesText && !program.hasEnded;
    const place = isShown && found.frames[focus.frame]?.place;
    if (!place) this.mark.clear();
    else if (wantsPlace) await this.mark.show(place, program.frame?.stop ?? null);
  }

  private draw(found: Inspection): void {
    const { program, focus } = this;
    const unseen = found === NOTHING && program.isMoving ? "Pause to see" : null;
    this.stack.show(this.stackRows(found), unseen ?? "Empty");
    this.locals.show(this.itemRows(found.locals), null);
    this.variables.show(this.itemRows(found.variables), unseen ?? "None");
    this.watches.show(
      [...this.stops.watches].map((watch) => ({ key: watch, make: () => this.watchRow(...watch) })),
      null,
    );
    const calls = (program.isMoving ? [] : found.frames).map(({ name, isOwn, place }, frame) => ({
      key: [frame, name, frame === focus.frame],
      make: () => this.choice(name || "(start)", frame === focus.frame, { frame }, isOwn),
      value: place ? `${baseName(place.name)}:${place.line}` : "",
    }));
    this.calls.show(calls, program.isMoving ? "Pause to see" : "None");
    const tasks = found.tasks.map(({ number: task, name, status, is_current }) => {
      const isChosen = focus.task === null ? is_current && !program.isMoving : focus.task === task;
      return {
        key: [task, name, isChosen],
        make: () => this.choice(name, isChosen, { task, frame: 0 }),
        value: status,
      };
    });
    this.tasks.show(tasks, null);
  }

  private choice(name: string, isChosen: boolean, change: Partial<Focus>, isOwn = true) {
    const onclick = () => {
      Object.assign(this.focus, change);
      [this.wantsPlace, this.isNewStop] = [true, "task" in change];
      this.refresh();
    };
    const className = isOwn ? "row" : "row standard";
    const row = { className, ariaCurrent: String(isChosen), onclick };
    return el("button", row, el("span", {}, name), el("span", { className: "value where" }));
  }

  private watchRow(name: string, problem: string): HTMLElement {
    const stop = attempt(() => this.stops.toggleWatch(name));
    const label = el(
      "span",
      { className: problem ? "name refusal" : "name", title: problem },
      name,
    );
    return el(
      "div",
      { className: "item" },
      label,
      iconButton("close", `Stop watching ${name}`, stop),
    );
  }

  /** A guest's own stack or tape takes the place of EARL's. */
  private stackRows({ stack, guest }: Inspection): Row[] {
    if (guest === null)
      return this.itemRows(stack.map((item, n) => (n ? item : { ...item, name: "top" })));
    const make = () => el("div", {}, el("pre", { className: "value guest" }));
    return guest ? [{ key: "guest", make, value: guest }] : [];
  }

  private itemRows(items: Item[], depth = 0): Row[] {
    return items.flatMap((item) => {
      const { path, name, count, elements, watchAs } = item;
      const isWatched = this.stops.watches.has(watchAs ?? "");
      const row = {
        key: [path, name, count, !!elements, isWatched],
        make: () => this.itemRow(item, depth, isWatched),
        value: count ? item.text.replace(`${item.kind}: `, "") : item.text,
      };
      const inner = this.itemRows(elements ?? [], depth + 1);
      const rest = count - (elements?.length ?? count);
      const more = { key: [path, rest], make: () => hint(`and ${rest} more`) };
      return [row, ...inner, ...(rest ? [more] : [])];
    });
  }

  private itemRow(item: Item, depth: number, isWatched: boolean): HTMLElement {
    const { name, watchAs, count, elements } = item;
    const label = el("span", { className: "name", title: `${name}: ${item.kind}` }, name);
    const main = el(
      "button",
      {},
      count > 0 && icon("right"),
      label,
      el("span", { className: "value" }),
    );
    main.onclick = () => (count ? this.fold(item.path) : this.askValue(item, main));
    if (count) main.ariaExpanded = String(!!elements);
    const row = el("div", { className: "item" }, main);
    row.style.paddingLeft = `${depth * 12}px`;
    if (watchAs) {
      const toggle = attempt(() => this.stops.toggleWatch(watchAs));
      const watch = iconButton("watch", `Pause when ${watchAs} changes`, toggle);
      watch.ariaPressed = String(isWatched);
      row.append(watch);
    }
    return row;
  }

  private fold(path: ItemPath): void {
    if (!this.unfolded.delete(path.join())) this.unfolded.set(path.join(), path);
    this.refresh();
  }

  private askValue({ name, watchAs, path }: Item, row: HTMLElement): void {
    const present = row.querySelector(".value")?.textContent ?? "";
    askFor(
      `Set ${watchAs ?? name}`,
      "A number, or EARL code that leaves one value.",
      present,
      (text) => this.program.worker.ask("assign", { path, text }),
    );
  }
}
