// One engraved line, with what is drawn under and over it. Its notation is mounted, that is put
// into the page, only when it is needed.

import { clamp, element, shape } from "./dom.js";

const LETTERS = "CDEFGAB";
const NATURALS = [0, 2, 4, 5, 7, 9, 11];
const MARGIN_SPACES = 2;

export class Line {
  #notes = null; // the elements of each note id

  constructor({ svg, width, height, space, bars, heads }) {
    Object.assign(this, { svg, width, height, space, heads });
    this.bars = bars.map(([bar, x, y, width, height]) => ({ bar, x, y, width, height }));
    const layer = () => shape("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true });
    this.under = layer();
    this.over = layer();
    this.loop = shape("g");
    this.wrong = shape("g");
    this.awaited = shape("g");
    this.under.append(this.loop);
    this.over.append(this.awaited, this.wrong);
    this.element = element("div", { className: "line" }, this.under, this.over);
    this.element.style.aspectRatio = `${width} / ${height}`;
  }

  get isMounted() {
    return this.#notes !== null;
  }

  mount() {
    this.under.insertAdjacentHTML("afterend", this.svg); // the engraver lets only drawing through
    this.#notes = new Map();
    for (const note of this.element.querySelectorAll("g.note[data-id]")) {
      this.#notes.set(note.dataset.id, [...(this.#notes.get(note.dataset.id) ?? []), note]);
    }
  }

  colour(id, isRight) {
    for (const note of this.#notes?.get(id) ?? []) note.classList.toggle("right", isRight);
  }

  dimAllBut(staves) {
    for (const staff of this.element.querySelectorAll("g.staff")) {
      staff.classList.toggle("other", !staves.includes(Number(staff.dataset.staff)));
    }
  }

  /** The attributes of a rectangle across all staves. */
  band(x, width, marginSpaces = MARGIN_SPACES) {
    const { y, height } = this.bars[0];
    const margin = marginSpaces * this.space;
    return { x, width, y: y - margin, height: height + 2 * margin };
  }

  /** `looped` are its bars in the order of play, which may leave out a first ending. */
  showLoop(looped) {
    const edge = ({ y, height }, x, hook) =>
      shape("path", { class: "loop-edge", d: `M${x + hook} ${y}H${x}v${height}h${hook}` });
    this.loop.replaceChildren();
    for (const { bar, x, width } of this.bars.filter(({ bar }) => looped.includes(bar))) {
      const band = this.band(x, width);
      const clear = this.band(x, width, 0.8); // narrower, to keep clear of the bar's number
      this.loop.append(shape("rect", { class: "looped", ...band }));
      if (bar === looped[0]) this.loop.append(edge(clear, x, this.space));
      if (bar === looped.at(-1)) this.loop.append(edge(clear, x + width, -this.space));
    }
  }

  ring(id) {
    const [cx, cy] = this.heads[id];
    this.awaited.append(shape("circle", { class: "awaited", cx, cy, r: 1.05 * this.space }));
  }

  /** A cross where the struck key would be written. Its name stands clear of the staves. */
  cross(id, interval) {
    const [headX, headY, meantPitch, meantDegree] = this.heads[id];
    const { degree, name: plainName } = spell(meantPitch + interval, interval > 0);
    const name = plainName.length === 1 && degree === meantDegree ? `${plainName}♮` : plainName;
    const reach = (steps) => (steps * this.space) / 2;
    const y = clamp(headY - reach(degree - meantDegree), this.space, this.height - this.space);
    const wouldCoverHead = Math.abs(degree - meantDegree) < 2;
    const x = wouldCoverHead ? headX + reach(2.2) : headX;
    const arm = reach(0.8);
    const d = `M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}`;
    const band = this.band(x, 0);
    const isUpper = headY <= band.y + band.height / 2;
    const nameY = isUpper
      ? Math.min(band.y + reach(1), y - reach(2.5))
      : Math.max(band.y + band.height + reach(1), y + reach(5));
    const label = shape(
      "text",
      { x: headX, y: nameY, "font-size": reach(3.6), "data-id": id },
      name,
    );
    for (const older of this.wrong.querySelectorAll("text")) {
      if (older.dataset.id === id) older.remove();
    }
    return this.wrong.appendChild(shape("g", { class: "wrong" }, shape("path", { d }), label));
  }

  barAt(clientX) {
    const box = this.element.getBoundingClientRect();
    const x = ((clientX - box.left) / box.width) * this.width;
    return (this.bars.findLast((bar) => bar.x <= x) ?? this.bars[0]).bar;
  }
}

function spell(pitch, prefersSharp) {
  let natural = pitch;
  let accidental = "";
  if (!NATURALS.includes(pitch % 12)) {
    natural += prefersSharp ? -1 : 1;
    accidental = prefersSharp ? "♯" : "♭";
  }
  const letter = NATURALS.indexOf(natural % 12);
  const name = LETTERS[letter] + accidental;
  return { degree: 7 * (Math.floor(natural / 12) - 1) + letter, name };
}
