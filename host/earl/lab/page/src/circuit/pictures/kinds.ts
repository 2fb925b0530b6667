import type { DrawnPart } from "../drawing";
import * as controls from "./controls";
import * as displays from "./displays";
import { SLATE } from "./module";
import * as outputs from "./outputs";
import type { Painter, Picture, Play } from "./picture";
import * as sensors from "./sensors";

// Each takes the view of its own kind, which only the server can vouch for.
const PAINTERS: Record<string, unknown> = {
  ...outputs,
  ...controls,
  ...sensors,
  ...displays,
  switch: controls.slideSwitch,
  tmp36: sensors.to92,
  ds18b20: sensors.to92,
  ds1307: sensors.clock,
  ds3231: sensors.clock,
  softserial: sensors.plain(undefined, ["TX", "RX"]),
  own: sensors.plain(SLATE),
};

export function pictureOf(part: DrawnPart, play: Play): Picture<object> {
  return ((PAINTERS[part.view.kind] ?? sensors.plain()) as Painter)(part, play);
}
