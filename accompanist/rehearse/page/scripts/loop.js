// Choosing where to start and what to loop: on the score, or by printed bar numbers.

import { byId, notify } from "./dom.js";
import { choose, on, latest, send } from "./server.js";
import { sheet } from "./sheet.js";

const USUAL_BARS = 4;
const fields = [byId("loop-first"), byId("loop-last")];
let range = null; // what the fields hold, also while the loop is off
let edited = null; // the field that is being typed in
let dragged = null; // the bars where a drag began, and where it is

const cursorBar = () => latest.status?.bar ?? 0;
const usualRange = (bar) => [bar, Math.min(bar + USUAL_BARS, latest.piece.bars.length) - 1];
const shownRange = () => range ?? usualRange(cursorBar());

export const toggleLoop = () => choose({ loop: latest.choices?.loop ? null : shownRange() });

/** `end` is 0 for the first bar and 1 for the last. */
export function setEnd(end, bar) {
  const [first, last] = shownRange();
  if (end) choose({ loop: [Math.min(first, bar), bar] });
  else choose({ loop: last < bar ? usualRange(bar) : [bar, last] });
}

/**
 * Printed numbers may start again, as in variations. Then a loop's first bar is the one nearest to
 * the cursor, and its last bar is the next after the first.
 */
function findBar(text, end) {
  const { bars } = latest.piece;
  const found = [...bars.keys()].filter((bar) => bars[bar].toLowerCase() === text.toLowerCase());
  const [first] = shownRange();
  if (end) return found.find((bar) => bar >= first) ?? found.at(-1);
  const distance = (bar) => Math.abs(bar - cursorBar());
  return found.sort((a, b) => distance(a) - distance(b))[0];
}

function showFields() {
  if (!latest.piece) return;
  shownRange().forEach((bar, end) => {
    const field = fields[end];
    const number = latest.piece.bars[bar];
    if (field === edited || field.value === number) return;
    field.value = number;
    if (field === document.activeElement) field.select();
  });
}

function showLoop(looped = latest.choices?.looped ?? []) {
  for (const line of sheet.lines) line.showLoop(looped);
}

function barUnder({ clientX, clientY }) {
  const under = document.elementFromPoint(clientX, clientY)?.closest(".line");
  return sheet.lines.find((line) => line.element === under)?.barAt(clientX);
}

fields.forEach((field, end) => {
  field.onfocus = () => field.select();
  field.oninput = () => (edited = field);
  field.onblur = () => {
    edited = null;
    showFields();
  };
  field.onchange = () => {
    const bar = findBar(field.value.trim(), end);
    const last = latest.piece.bars.at(-1);
    if (bar === undefined) notify(`This score has no bar ${field.value}. Its last is ${last}.`);
    else setEnd(end, bar);
  };
});
byId("loop").onclick = toggleLoop;

const score = byId("score");
score.onpointerdown = (event) => {
  const bar = event.button ? undefined : barUnder(event);
  const from = event.shiftKey ? (latest.status?.bar ?? bar) : bar;
  dragged = bar === undefined ? null : [from, bar];
};
score.onpointermove = (event) => {
  if (!dragged) return;
  dragged[1] = barUnder(event) ?? dragged[1];
  const [first, last] = dragged.toSorted((a, b) => a - b);
  if (first === last) showLoop();
  else showLoop(Array.from({ length: last - first + 1 }, (_, i) => first + i));
};
addEventListener("pointerup", () => {
  if (!dragged) return;
  if (dragged[0] === dragged[1]) send("seek", { bar: dragged[0] });
  else choose({ loop: dragged });
  dragged = null;
});
addEventListener("pointercancel", () => {
  if (dragged) showLoop();
  dragged = null;
});

on("piece", () => (range = null));
on("choices", ({ loop }) => {
  range = loop ?? range;
  byId("loop").setAttribute("aria-pressed", Boolean(loop));
});
on("choices sheet", () => showLoop());
on("choices status", showFields);
