// The engraved score: fetched to fit the window, and drawn line by line as it comes into sight.

import { byId, message } from "./dom.js";
import { Line } from "./line.js";
import { prefer, preference } from "./preferences.js";
import { announce, ask, on, room } from "./server.js";

const SPACE_PIXELS = [6, 6.8, 7.6, 8.5, 9.6, 11, 13, 15.5]; // between two staff lines, at each size
const USUAL_SIZE = 3;
const box = byId("score");
let [shownPath, shownFile, isEngraving, resizing] = ["", "", false, 0];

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
  announce({ type: "line", line });
}

export function resize(steps) {
  prefer("size", Math.min(Math.max(preference("size", USUAL_SIZE) + steps, 0), SPACE_PIXELS.length - 1));
  engrave();
}

function wantedPath() {
  if (!room.piece || !box.clientWidth) return shownPath;
  const width = 4 * Math.round(box.clientWidth / SPACE_PIXELS[preference("size", USUAL_SIZE)] / 4);
  const { transpose = 0, keys } = room.choices ?? {};
  return `/systems?file=${room.piece.file}&width=${width}&semitones=${keys === "written" ? 0 : transpose}`;
}

/** A long score takes seconds, so one request runs at a time, and the next is for whatever is wanted by then. */
async function engrave() {
  if (isEngraving) return;
  isEngraving = true;
  while (wantedPath() !== shownPath) {
    const [path, { file }] = [wantedPath(), room.piece];
    box.setAttribute("aria-busy", true);
    try {
      for (const part of shownFile === file ? [""] : ["&opening", ""]) {
        const systems = await ask(path + part);
        if (file !== room.piece?.file || (box.clientWidth && path !== wantedPath())) break;
        shownFile = file;
        lay(systems.map((system) => new Line(system)));
        box.setAttribute("aria-busy", false);
        if (!part) shownPath = path;
      }
    } catch (error) {
      [shownPath, shownFile] = [path, ""];
      lay([], error.message);
    }
  }
  isEngraving = false;
  box.setAttribute("aria-busy", false);
  if (shownFile) announce({ type: "engraved" });
}

function lay(lines, otherwise) {
  const scrolled = box.scrollTop;
  sight.disconnect();
  sheet.lines = lines;
  sheet.lineOfBar = new Map(lines.flatMap((line) => line.bars.map(({ bar }) => [bar, line])));
  sheet.lineOfNote = new Map(lines.flatMap((line) => Object.keys(line.heads).map((id) => [id, line])));
  box.replaceChildren(...(lines.length ? lines.map((line) => line.element) : [message(otherwise)]));
  box.scrollTop = scrolled;
  for (const line of lines) sight.observe(line.element);
  announce({ type: "sheet" });
  const bottom = box.scrollTop + box.clientHeight;
  const isInSight = ({ element }) =>
    element.offsetTop < bottom && element.offsetTop + element.offsetHeight > box.scrollTop;
  lines.filter(isInSight).forEach(mount);
}

on("piece", (piece) => {
  if (piece.file !== shownFile) {
    shownPath = shownFile = "";
    lay([], "Engraving…");
  }
});
on("view choices", engrave);
on("piece", () => setTimeout(engrave));
new ResizeObserver(() => {
  clearTimeout(resizing);
  resizing = setTimeout(engrave, 250);
}).observe(box);
byId("smaller").onclick = () => resize(-1);
byId("larger").onclick = () => resize(1);
