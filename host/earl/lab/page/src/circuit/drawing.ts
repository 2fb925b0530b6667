// The JSON that the server sends: see drawing.py, views.py and catalogue.py in earl/rig.

/** What a device shows. Each kind adds values of its own. */
export interface View {
  kind: string;
  text?: string;
  present?: boolean;
}

export interface Frame {
  power: boolean;
  led: number;
  parts: Record<string, View>;
  warnings: string[];
}

export interface Lead {
  role: string;
  pin: string;
  takes: "digital" | "analog" | "fixed";
}

export interface Slider {
  key: string;
  label: string;
  lowest: number;
  highest: number;
  step: number;
  unit: string;
  line: string;
}

export interface Action {
  label: string;
  line: string;
  example: string;
}

export interface DrawnPart<V = object> {
  name: string;
  title: string;
  line: number;
  words: string;
  usage: string;
  place: [number, number] | null;
  leads: Lead[];
  sliders: Slider[];
  actions: Action[];
  /** As it is before the program runs. */
  view: View & V;
}

export interface ScriptError {
  /** 0 if the error is in a device's own file. */
  line: number;
  column: number;
  text: string;
  hint: string;
}

export interface Offer {
  group: string;
  title: string;
  part: DrawnPart;
}

export interface Drawing {
  board: string;
  digital: string[];
  analog: string[];
  parts: DrawnPart[];
  errors: ScriptError[];
  palette: Offer[];
}

/** See `_Draft` in rewriting.py. */
export type Change =
  | { do: "add"; title: string }
  | { do: "wire"; name: string; lead: number; pin: string }
  | { do: "set"; name: string; words: string; as: string }
  | { do: "move"; places: Record<string, [number, number]> }
  | { do: "tidy" }
  | { do: "remove"; name: string };

export function pinsFor(lead: Lead, drawing: Drawing): string[] {
  return lead.takes === "fixed" ? [lead.pin] : drawing[lead.takes];
}
