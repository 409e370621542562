// The computer's keys. Letters play notes, so the shortcuts are all the others.

import { listen, showMe, startOrPause, step } from "./controls.js";
import { byId, clamp, element } from "./dom.js";
import { playComputerKey } from "./keyboard.js";
import { setEnd, toggleLoop } from "./loop.js";
import { choose, latest, send } from "./server.js";
import { resize } from "./sheet.js";
import { go, view } from "./views.js";

const dialog = byId("shortcuts");
const seek = (bar) => send("seek", { bar: clamp(bar, 0, latest.piece.bars.length - 1) });

// What is shown, what it does, and the action of each key
const SHORTCUTS = [
  ["Space", "Count in, or pause", { " ": startOrPause }],
  ["Esc", "Pause, in any view", {}],
  [
    "← →",
    "A bar back or on",
    { ArrowLeft: ({ own_bar }) => seek(own_bar - 1), ArrowRight: ({ bar }) => seek(bar + 1) },
  ],
  [
    "Home",
    "To the start of the loop or the piece",
    { Home: () => seek(latest.choices.loop?.[0] ?? 0) },
  ],
  [
    "↑ ↓",
    "Faster or slower",
    { ArrowUp: () => step(byId("set-tempo"), 2), ArrowDown: () => step(byId("set-tempo"), -2) },
  ],
  [
    "1 2 3",
    "Follow me, wait, or steady",
    Object.fromEntries(
      ["follow", "wait", "steady"].map((mode, i) => [i + 1, () => choose({ mode })]),
    ),
  ],
  ["4 5", "Hear it, or show me", { 4: listen, 5: showMe }],
  ["6", "Loop on or off", { 6: toggleLoop }],
  [
    "[ ]",
    "Begin or end the loop at this bar",
    { "[": ({ bar }) => setEnd(0, bar), "]": ({ bar }) => setEnd(1, bar) },
  ],
  ["7", "Takes and report", { 7: () => go("takes") }],
  ["Enter", "Skip the notes that it waits for", { Enter: () => send("skip") }],
  [
    "+ −",
    "Larger or smaller notes",
    { "+": () => resize(1), "=": () => resize(1), "-": () => resize(-1) },
  ],
  ["A S D F …", "White keys; the row above has the black ones", {}],
  ["Z X", "Those keys an octave down or up", {}],
];
const ACTIONS = new Map(SHORTCUTS.flatMap(([, , actions]) => Object.entries(actions)));

dialog
  .querySelector("dl")
  .append(
    ...SHORTCUTS.flatMap(([keys, what]) => [element("dt", {}, keys), element("dd", {}, what)]),
  );
byId("help").onclick = () => dialog.showModal();

function operatesControl(key, focused) {
  if (focused.matches("input")) return key === " " || key.startsWith("Arrow");
  return focused.matches("button, a") && (key === " " || key === "Enter");
}

addEventListener("keydown", (event) => {
  const { key, target } = event;
  const isAltGr = event.getModifierState("AltGraph");
  if (((event.ctrlKey || event.altKey) && !isAltGr) || event.metaKey || dialog.open) return;
  if (target.matches("input:not([type=checkbox], [type=range]), select")) {
    if (target.matches("input") && (key === "Enter" || key === "Escape")) target.blur();
    return;
  }
  if (key === "?") return dialog.showModal();
  if (key === "Escape") send("pause");
  if (view !== "practice" || !latest.status || operatesControl(key, target)) return;
  if (playComputerKey(event)) event.preventDefault();
  else if (ACTIONS.has(key)) {
    event.preventDefault();
    if (!event.repeat || key.startsWith("Arrow")) ACTIONS.get(key)(latest.status);
  }
});

// A control that was used with the mouse gives the keys back to the music. One that was reached
// with Tab keeps them.
let isPointing = false;
addEventListener("pointerdown", () => (isPointing = true));
addEventListener("keydown", ({ key }) => (isPointing &&= key !== "Tab"));
for (const [kind, controls] of [
  ["click", "button, a"],
  ["change", "select, [type=checkbox], [type=range]"],
]) {
  addEventListener(kind, ({ target }) => isPointing && target.closest(controls)?.blur());
}
