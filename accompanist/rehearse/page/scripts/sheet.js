// The engraved score: fetched to fit the window, and drawn line by line as it comes into sight.

import { byId, clamp, message } from "./dom.js";
import { Line } from "./line.js";
import { prefer, preference } from "./preferences.js";
import { emit, ask, on, latest } from "./server.js";

const SPACE_PIXELS = [6, 6.8, 7.6, 8.5, 9.6, 11, 13, 15.5]; // between staff lines, at each size
const USUAL_SIZE = 3;
const box = byId("score");
let shownPath = "";
let shownFile = "";
let isEngraving = false;
let resizeTimer = 0;

export const sheet = { lines: [], lineOfBar: new Map(), lineOfNote: new Map() };

const sight = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) mount(sheet.lines.find((line) => line.element === target));
    }
  },
  { root: box, rootMargin: "100% 0px" },
);

export function mount(line) {
  if (!line || line.isMounted) return;
  line.mount();
  emit({ type: "line", line });
}

export function resize(steps) {
  prefer("size", clamp(preference("size", USUAL_SIZE) + steps, 0, SPACE_PIXELS.length - 1));
  engrave();
}

function wantedPath() {
  if (!latest.piece || !box.clientWidth) return shownPath;
  const spaces = box.clientWidth / SPACE_PIXELS[preference("size", USUAL_SIZE)];
  const width = 4 * Math.round(spaces / 4); // so that a small resize needs no new engraving
  const { transpose = 0, keys } = latest.choices ?? {};
  const semitones = keys === "written" ? 0 : transpose;
  return `/systems?file=${latest.piece.file}&width=${width}&semitones=${semitones}`;
}

/** A long score takes seconds. One request runs at a time, for whatever is wanted by then. */
async function engrave() {
  if (isEngraving) return;
  isEngraving = true;
  while (wantedPath() !== shownPath) {
    const path = wantedPath();
    const { file } = latest.piece;
    box.setAttribute("aria-busy", true);
    try {
      // Of a new score, the opening is fetched first, so that something is soon in sight.
      for (const part of shownFile === file ? [""] : ["&opening", ""]) {
        const systems = await ask(path + part);
        if (file !== latest.piece?.file || (box.clientWidth && path !== wantedPath())) break;
        shownFile = file;
        showLines(systems.map((system) => new Line(system)));
        box.setAttribute("aria-busy", false);
        if (!part) shownPath = path;
      }
    } catch (error) {
      shownPath = path;
      shownFile = "";
      showLines([], error.message);
    }
  }
  isEngraving = false;
  box.setAttribute("aria-busy", false);
  if (shownFile) emit({ type: "engraved" });
}

function showLines(lines, otherwise) {
  const scrolled = box.scrollTop;
  sight.disconnect();
  sheet.lines = lines;
  sheet.lineOfBar = new Map(lines.flatMap((line) => line.bars.map(({ bar }) => [bar, line])));
  sheet.lineOfNote = new Map(
    lines.flatMap((line) => Object.keys(line.heads).map((id) => [id, line])),
  );
  box.replaceChildren(...(lines.length ? lines.map((line) => line.element) : [message(otherwise)]));
  box.scrollTop = scrolled;
  for (const line of lines) sight.observe(line.element);
  emit({ type: "sheet" });
  const bottom = box.scrollTop + box.clientHeight;
  const isInSight = ({ element }) =>
    element.offsetTop < bottom && element.offsetTop + element.offsetHeight > box.scrollTop;
  lines.filter(isInSight).forEach(mount);
}

on("piece", (piece) => {
  if (piece.file !== shownFile) {
    shownPath = "";
    shownFile = "";
    showLines([], "Engraving…");
  }
});
on("view choices", engrave);
on("piece", () => setTimeout(engrave));
new ResizeObserver(() => {
  clearTimeout(resizeTimer);
  resizeTimer = setTimeout(engrave, 250);
}).observe(box);
byId("smaller").onclick = () => resize(-1);
byId("larger").onclick = () => resize(1);
