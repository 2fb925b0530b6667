import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/layout.css";

import { mountCircuit } from "./circuit/panel";
import { region } from "./dom";

const dark = matchMedia("(prefers-color-scheme: dark)").matches;
document.documentElement.dataset.theme = dark ? "dark" : "light";
mountCircuit(region("circuit"), { play() {}, change: () => Promise.resolve(), reveal() {} });
