// Right and wrong notes on the score, and whose staves are whose.

import { on, latest } from "./server.js";
import { sheet } from "./sheet.js";

const marks = new Map(); // the server's, each with the cross that is drawn for it

function draw(mark) {
  const line = sheet.lineOfNote.get(mark.id);
  if (!line) return;
  if ("interval" in mark) mark.cross = line.cross(mark.id, mark.interval);
  else colour(mark.id, true);
}

function colour(id, isRight) {
  const index = sheet.lines.indexOf(sheet.lineOfNote.get(id));
  // A tie may run on into the next lines.
  for (const line of sheet.lines.slice(Math.max(index, 0), index + 3)) line.colour(id, isRight);
}

function add(mark) {
  const key = `${mark.interval} ${mark.id}`;
  if (marks.has(key)) return;
  marks.set(key, mark);
  draw(mark);
}

function removeFrom(quarters) {
  for (const [key, mark] of marks) {
    if (mark.quarters < quarters) continue;
    marks.delete(key);
    if ("interval" in mark) mark.cross?.remove();
    else colour(mark.id, false);
  }
}

on("mark", add);
on("unmark", ({ quarters }) => removeFrom(quarters));
on("piece", () => removeFrom(-Infinity));
on("marks", (update) => {
  removeFrom(-Infinity);
  update.marks.forEach(add);
});
on("sheet", () => marks.forEach(draw));
on("line", ({ line }) => {
  for (const mark of marks.values()) if (!("interval" in mark)) line.colour(mark.id, true);
  if (latest.choices) line.dimAllBut(latest.choices.staves);
});
on("choices", ({ staves }) => {
  for (const line of sheet.lines) if (line.isMounted) line.dimAllBut(staves);
});
