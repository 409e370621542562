// The cursor, and the scrolling that keeps the next line in sight before it is needed.

import { byId, shape } from "./dom.js";
import { on, room } from "./server.js";
import { mount, sheet } from "./sheet.js";

const WIDTH_SPACES = 3;
const box = byId("score");
const cursor = shape("rect", { id: "cursor" });
const calm = matchMedia("(prefers-reduced-motion: reduce)");
let ringed = [];
let shownPlace = "";

function show({ type }) {
  const { status } = room;
  const line = status && sheet.lineOfBar.get(status.bar);
  for (const each of ringed) each.awaited.replaceChildren();
  if (!line) return cursor.remove();
  mount(line);
  const xs = status.notes.filter((id) => id in line.heads).map((id) => line.heads[id][0]);
  const x = xs.length ? Math.min(...xs) : line.bars.find(({ bar }) => bar === status.bar).x + 2 * line.space;
  const width = WIDTH_SPACES * line.space;
  const attributes = { ...line.band(x - width / 2, width), rx: line.space / 2, "data-bar": status.bar };
  for (const [name, value] of Object.entries({ ...attributes, "data-notes": status.notes.join(" ") })) {
    cursor.setAttribute(name, value);
  }
  if (cursor.parentNode !== line.under) line.under.append(cursor);

  const isAwaited = room.choices?.mode === "wait" && ["ready", "waiting"].includes(status.state);
  const awaited = isAwaited ? status.next_notes.filter((id) => sheet.lineOfNote.has(id)) : [];
  ringed = awaited.map((id) => sheet.lineOfNote.get(id));
  awaited.forEach((id, i) => ringed[i].ring(id));

  // Only a move scrolls, so that a player who has stopped can look around.
  const place = `${status.notes} ${status.next_bar}`;
  if (place !== shownPlace || type !== "status")
    scroll(line, sheet.lineOfBar.get(status.next_bar) ?? line, type === "status");
  shownPlace = place;
}

function scroll(line, next, isSmooth) {
  const top = ({ element }) => element.offsetTop;
  const bottom = ({ element }) => element.offsetTop + element.offsetHeight;
  const loop = room.choices?.loop?.map((bar) => sheet.lineOfBar.get(bar)) ?? [];
  const isInLoop = loop[0] && loop[1] && top(loop[0]) <= top(line) && top(line) <= top(loop[1]);
  const following = sheet.lines[sheet.lines.indexOf(line) + 1] ?? line;
  // What should be in sight, the best first: a whole loop; the way back; this line and the next; whichever is needed next.
  const wishes = [
    ...(isInLoop ? [loop] : []),
    ...(top(next) < top(line)
      ? [
          [next, line],
          [next, next],
        ]
      : []),
    ...(room.status.state === "ready" ? [] : [[line, following]]),
    ...(next === following ? [[next, next]] : []),
    [line, line],
  ];
  const [first, last] = wishes.find(([first, last]) => bottom(last) - top(first) <= box.clientHeight) ?? wishes.at(-1);
  if (top(first) < box.scrollTop - 1 || bottom(last) > box.scrollTop + box.clientHeight + 1) {
    const isNear = Math.abs(top(first) - box.scrollTop) < 2 * box.clientHeight;
    box.scrollTo({ top: top(first), behavior: isSmooth && isNear && !calm.matches ? "smooth" : "instant" });
  }
}

on("status sheet view", show);
