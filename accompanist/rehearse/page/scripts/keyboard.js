// The on-screen keyboard, and the computer's keys as one.

import { byId, clamp, element } from "./dom.js";
import { playKey } from "./ports.js";
import { prefer, preference } from "./preferences.js";
import { on, latest } from "./server.js";

const VELOCITY = 76;
const BLACK = [1, 3, 6, 8, 10];
const LETTERS = "AWSEDFTGYHUJKOLP;"; // by where they lie on a QWERTY keyboard, a semitone apart
const CODES = [...LETTERS].map((letter) => (letter === ";" ? "Semicolon" : `Key${letter}`));
const board = byId("keyboard");
const keys = new Map();
const held = new Map(); // the key that each finger or computer key holds
let lowest = 60; // that the computer's keys play

for (let key = 21; key <= 108; key++) {
  const name = key % 12 ? "" : `C${key / 12 - 1}`;
  const className = BLACK.includes(key % 12) ? "black" : "";
  keys.set(key, element("div", { className }, name, element("b")));
  keys.get(key).dataset.key = key;
}
board.append(...keys.values());

function press(holder, key) {
  if (held.has(holder) || !keys.has(key)) return;
  held.set(holder, key);
  playKey(key, VELOCITY);
}

function release(holder) {
  if (held.has(holder)) playKey(held.get(holder), 0);
  held.delete(holder);
}

function showLetters() {
  for (const [key, shown] of keys) shown.lastChild.textContent = LETTERS[key - lowest] ?? "";
}

function bringIntoSight(wanted) {
  const shown = wanted.filter((key) => keys.has(key)).map((key) => keys.get(key));
  if (board.hidden || !shown.length || held.size) return;
  const left = shown[0].offsetLeft;
  const right = shown.at(-1).offsetLeft + shown.at(-1).offsetWidth;
  if (left < board.scrollLeft || right > board.scrollLeft + board.clientWidth) {
    board.scrollLeft = (left + right - board.clientWidth) / 2;
  }
}

function showNext() {
  const next = latest.status?.next_keys ?? [];
  for (const [key, shown] of keys) shown.classList.toggle("next", next.includes(key));
  bringIntoSight(next);
}

/** Unless it was asked for or sent away, it is there when no other keyboard is. */
function showBoard() {
  const hasOther = latest.ports?.input !== "page" || Boolean(preference("web in", ""));
  const wasHidden = board.hidden;
  board.hidden = !preference("keyboard", !hasOther);
  byId("show-keys").setAttribute("aria-pressed", !board.hidden);
  if (wasHidden || !board.scrollLeft) bringIntoSight([lowest, lowest + LETTERS.length]);
  showNext();
}

/** Returns whether the event was one of the instrument's. */
export function playComputerKey({ code, repeat }) {
  if (code === "KeyZ" || code === "KeyX") {
    lowest = clamp(lowest + (code === "KeyX" ? 12 : -12), 24, 96);
    showLetters();
    bringIntoSight([lowest, lowest + LETTERS.length - 1]);
    return true;
  }
  if (CODES.includes(code) && !repeat) press(code, lowest + CODES.indexOf(code));
  return CODES.includes(code);
}

board.onpointerdown = ({ pointerId, target, button }) => {
  if (!button) press(pointerId, Number(target.closest("[data-key]")?.dataset.key));
};
board.oncontextmenu = (event) => event.preventDefault(); // a long note is no long press
for (const kind of ["pointerup", "pointercancel"]) {
  addEventListener(kind, ({ pointerId }) => {
    if (!held.has(pointerId)) return;
    release(pointerId);
    showNext();
  });
}
addEventListener("keyup", ({ code }) => release(code));
addEventListener("blur", () => [...held.keys()].forEach(release));
byId("show-keys").onclick = () => {
  prefer("keyboard", board.hidden);
  showBoard();
};

on("status", showNext);
on("devices view", showBoard);
on("key", ({ key, is_down }) => keys.get(key)?.classList.toggle("down", is_down));
on("status connection", () => {
  if (!latest.isConnected || !latest.status?.is_recording) {
    for (const shown of keys.values()) shown.classList.remove("down");
  }
});
showLetters();
