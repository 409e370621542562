// The cursor, and the scrolling that keeps the next line in sight before it is needed.

import { byId, shape } from "./dom.js";
import { on, latest } from "./server.js";
import { mount, sheet } from "./sheet.js";

const WIDTH_SPACES = 3;
const box = byId("score");
const cursor = shape("rect", { id: "cursor" });
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
let ringed = [];
let shownPlace = "";

function show({ type }) {
  const { status } = latest;
  const line = status && sheet.lineOfBar.get(status.bar);
  for (const each of ringed) each.awaited.replaceChildren();
  if (!line) return cursor.remove();
  mount(line);
  drawCursor(line, status);
  ringAwaitedNotes(status);

  // Only a move scrolls, so that a player who has stopped can look around.
  const place = `${status.notes} ${status.next_bar}`;
  const isPlaying = type === "status";
  if (place !== shownPlace || !isPlaying) {
    scroll(line, sheet.lineOfBar.get(status.next_bar) ?? line, isPlaying);
  }
  shownPlace = place;
}

function drawCursor(line, status) {
  const xs = status.notes.filter((id) => id in line.heads).map((id) => line.heads[id][0]);
  const barX = line.bars.find(({ bar }) => bar === status.bar).x;
  const x = xs.length ? Math.min(...xs) : barX + 2 * line.space;
  const width = WIDTH_SPACES * line.space;
  const attributes = {
    ...line.band(x - width / 2, width),
    rx: line.space / 2,
    "data-bar": status.bar,
    "data-notes": status.notes.join(" "),
  };
  for (const [name, value] of Object.entries(attributes)) cursor.setAttribute(name, value);
  if (cursor.parentNode !== line.under) line.under.append(cursor);
}

function ringAwaitedNotes(status) {
  const isAwaited = latest.choices?.mode === "wait" && ["ready", "waiting"].includes(status.state);
  const awaited = isAwaited ? status.next_notes.filter((id) => sheet.lineOfNote.has(id)) : [];
  ringed = awaited.map((id) => sheet.lineOfNote.get(id));
  awaited.forEach((id, i) => ringed[i].ring(id));
}

const top = ({ element }) => element.offsetTop;
const bottom = ({ element }) => element.offsetTop + element.offsetHeight;

/** The ranges of lines that should be in sight, the best first. `next` has the next note. */
function wantedRanges(line, next) {
  const loop = latest.choices?.loop?.map((bar) => sheet.lineOfBar.get(bar)) ?? [];
  const isInLoop = loop[0] && loop[1] && top(loop[0]) <= top(line) && top(line) <= top(loop[1]);
  const following = sheet.lines[sheet.lines.indexOf(line) + 1] ?? line;
  const ranges = [];
  if (isInLoop) ranges.push(loop);
  if (top(next) < top(line)) ranges.push([next, line], [next, next]); // the way back
  if (latest.status.state !== "ready") ranges.push([line, following]);
  if (next === following) ranges.push([next, next]);
  return ranges;
}

function scroll(line, next, isSmooth) {
  const fits = ([first, last]) => bottom(last) - top(first) <= box.clientHeight;
  const [first, last] = wantedRanges(line, next).find(fits) ?? [line, line];
  if (top(first) < box.scrollTop - 1 || bottom(last) > box.scrollTop + box.clientHeight + 1) {
    const isNear = Math.abs(top(first) - box.scrollTop) < 2 * box.clientHeight;
    const behavior = isSmooth && isNear && !reducedMotion.matches ? "smooth" : "instant";
    box.scrollTo({ top: top(first), behavior });
  }
}

on("status sheet view", show);
