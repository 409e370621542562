// Choosing where to start and what to loop: on the score, or by printed bar numbers.

import { byId, notify } from "./dom.js";
import { choose, on, room, send } from "./server.js";
import { sheet } from "./sheet.js";

const USUAL_BARS = 4;
const fields = [byId("loop-first"), byId("loop-last")];
let range = null; // what the fields hold, also while the loop is off
let edited = null; // the field that is being typed in
let dragged = null; // the bars where a drag began, and where it is

const fromCursor = (bar = room.status?.bar ?? 0) => [bar, Math.min(bar + USUAL_BARS, room.piece.bars.length) - 1];

export const toggleLoop = () => choose({ loop: room.choices?.loop ? null : (range ?? fromCursor()) });

/** `end` is 0 for the first bar and 1 for the last. */
export function setEnd(end, bar) {
  const [first, last] = range ?? fromCursor();
  choose({ loop: end ? [Math.min(first, bar), bar] : last < bar ? fromCursor(bar) : [bar, last] });
}

/** Where numbers start again, as in variations, the nearest is meant; for the last bar, the next after the first. */
function findBar(text, end) {
  const near = (range ?? fromCursor())[0];
  const found = room.piece.bars.flatMap((number, bar) => (number.toLowerCase() === text.toLowerCase() ? [bar] : []));
  const distance = (bar) => (end && bar < near ? 1e6 : 0) + Math.abs(bar - (end ? near : (room.status?.bar ?? 0)));
  return found.sort((a, b) => distance(a) - distance(b))[0];
}

function showFields() {
  if (!room.piece) return;
  (range ?? fromCursor()).forEach((bar, end) => {
    const [field, number] = [fields[end], room.piece.bars[bar]];
    if (field === edited || field.value === number) return;
    field.value = number;
    if (field === document.activeElement) field.select();
  });
}

function showLoop(looped = room.choices?.looped ?? []) {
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
    if (bar === undefined) notify(`This score has no bar ${field.value}. Its last is ${room.piece.bars.at(-1)}.`);
    else setEnd(end, bar);
  };
});
byId("loop").onclick = toggleLoop;

const score = byId("score");
score.onpointerdown = (event) => {
  const bar = event.button ? undefined : barUnder(event);
  dragged = bar === undefined ? null : [event.shiftKey ? (room.status?.bar ?? bar) : bar, bar];
};
score.onpointermove = (event) => {
  if (!dragged) return;
  dragged[1] = barUnder(event) ?? dragged[1];
  const [first, last] = dragged.toSorted((a, b) => a - b);
  showLoop(first === last ? undefined : Array.from({ length: last - first + 1 }, (_, i) => first + i));
};
for (const kind of ["pointerup", "pointercancel"]) {
  addEventListener(kind, () => {
    if (dragged && kind === "pointercancel") showLoop();
    else if (dragged && dragged[0] === dragged[1]) send("seek", { bar: dragged[0] });
    else if (dragged) choose({ loop: dragged });
    dragged = null;
  });
}

on("piece", () => (range = null));
on("choices", ({ loop }) => {
  range = loop ?? range;
  byId("loop").setAttribute("aria-pressed", Boolean(loop));
});
on("choices sheet", () => showLoop());
on("choices status", showFields);
