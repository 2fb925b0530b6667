// What the debugger puts in the text: breakpoints in the gutter, and where the program stands.

import {
  type EditorState,
  type Extension,
  MapMode,
  RangeSet,
  StateEffect,
  StateField,
  type Text,
} from "@codemirror/state";
import { Decoration, EditorView, gutter, GutterMarker, keymap, WidgetType } from "@codemirror/view";

import { el } from "../dom";
import type { Place } from "../findings";
import { prose } from "../prose";
import { askFor } from "../widgets";

export interface Breakpoint {
  line: number;
  condition: string;
  /** Why the program cannot stop there. */
  problem?: string;
}

export interface Standing {
  place: Place;
  fault?: string;
}

export const setBreakpoints = StateEffect.define<Breakpoint[]>();
export const setStanding = StateEffect.define<Standing | null>();

/** A place's offsets, within the text even if that has changed since. */
export function spanOf(text: Text, place: Omit<Place, "name">): { from: number; to: number } {
  const line = text.line(Math.max(1, Math.min(place.line, text.lines)));
  const from = Math.min(line.from + place.column, line.to);
  return { from, to: Math.min(from + place.length, line.to) };
}

class Dot extends GutterMarker {
  constructor(readonly breakpoint: Breakpoint) {
    super();
  }

  override toDOM(): Node {
    const { condition, problem } = this.breakpoint;
    const className = `breakpoint${condition && " conditional"}${problem ? " unset" : ""}`;
    const title = problem || (condition ? `Stops if ${condition}` : "Breakpoint");
    return el("span", { className, title });
  }
}

/** Each is at its line's first letter, so that it stays with the code as lines come and go. */
const breakpointField = StateField.define<{ at: number; dot: Dot }[]>({
  create: () => [],
  update(dots, { changes, effects, newDoc, docChanged }) {
    const wanted = effects.find((effect) => effect.is(setBreakpoints))?.value;
    if (wanted) {
      return wanted
        .filter(({ line }) => line <= newDoc.lines)
        .map((each) => {
          const { from, text } = newDoc.line(each.line);
          return { at: from + Math.max(0, text.search(/\S/)), dot: new Dot(each) };
        });
    }
    if (!docChanged) return dots;
    return dots.flatMap(({ at, dot }) => {
      const moved = changes.mapPos(at, 1, MapMode.TrackDel);
      return moved === null ? [] : [{ at: moved, dot }];
    });
  },
});

function dotsByLine(state: EditorState): Map<number, Dot> {
  const dots = state.field(breakpointField, false) ?? [];
  return new Map(dots.map(({ at, dot }) => [state.doc.lineAt(at).number, dot]));
}

export function breakpointsIn(state: EditorState): Breakpoint[] {
  return [...dotsByLine(state)].map(([line, dot]) => ({ ...dot.breakpoint, line }));
}

/** A null condition takes the breakpoint away. */
function put(view: EditorView, line: number, condition: string | null): void {
  const others = breakpointsIn(view.state).filter((each) => each.line !== line);
  const wanted = condition === null ? others : [...others, { line, condition }];
  view.dispatch({ effects: setBreakpoints.of(wanted), userEvent: "breakpoint" });
}

function toggle(view: EditorView, offset: number): boolean {
  const line = view.state.doc.lineAt(offset).number;
  put(view, line, dotsByLine(view.state).has(line) ? null : "");
  return true;
}

function askCondition(view: EditorView, offset: number): boolean {
  const line = view.state.doc.lineAt(offset).number;
  const help = "EARL code that leaves a flag, such as count @ 10 >. Leave it empty to stop always.";
  const present = dotsByLine(view.state).get(line)?.breakpoint.condition ?? "";
  askFor(`Stop at line ${line} if`, help, present, (condition) => put(view, line, condition));
  return true;
}

class FaultReport extends WidgetType {
  constructor(readonly text: string) {
    super();
  }

  toDOM(): HTMLElement {
    return el("div", { className: "fault-report", role: "alert" }, prose(this.text));
  }
}

const standingField = StateField.define({
  create: () => Decoration.none,
  update(marks, { changes, effects, newDoc }) {
    const effect = effects.find((each) => each.is(setStanding));
    if (!effect) return marks.map(changes);
    if (!effect.value) return Decoration.none;
    const { place, fault } = effect.value;
    const { from, to } = spanOf(newDoc, place);
    const line = newDoc.lineAt(from);
    const found = [
      Decoration.line({ class: fault ? "fault-line" : "stopped-line" }).range(line.from),
    ];
    if (from < to) found.push(Decoration.mark({ class: "stopped-word" }).range(from, to));
    if (fault) {
      const widget = new FaultReport(fault);
      found.push(Decoration.widget({ widget, block: true, side: 1 }).range(line.to));
    }
    return Decoration.set(found, true);
  },
  provide: (field) => EditorView.decorations.from(field),
});

/** For the line numbers too, so that a click need not be exact. */
export const gutterClicks = {
  click: (view: EditorView, line: { from: number }) => toggle(view, line.from),
  contextmenu: (view: EditorView, line: { from: number }) => askCondition(view, line.from),
};

export const debuggerMarks: Extension = [
  breakpointField,
  standingField,
  gutter({
    class: "breakpoint-gutter",
    renderEmptyElements: true,
    markers: ({ state }) =>
      RangeSet.of(
        [...dotsByLine(state)].map(([line, dot]) => dot.range(state.doc.line(line).from)),
        true,
      ),
    domEventHandlers: gutterClicks,
  }),
  keymap.of([
    {
      key: "F9",
      run: (view) => toggle(view, view.state.selection.main.head),
      shift: (view) => askCondition(view, view.state.selection.main.head),
    },
  ]),
];
