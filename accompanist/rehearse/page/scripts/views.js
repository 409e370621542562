// Which of the three views is shown. The address holds it, so Back and Reload work.

import { byId, markCurrent } from "./dom.js";
import { announce, on, room } from "./server.js";

const VIEWS = ["pieces", "practice", "takes"];
export let view = null;

export function go(name) {
  location.hash = name;
  show();
}

function show() {
  const asked = location.hash.slice(1);
  const name = !room.piece ? "pieces" : VIEWS.includes(asked) ? asked : "practice";
  for (const link of document.querySelectorAll("nav a")) {
    markCurrent(link, link.hash === `#${name}`);
    link.hidden = "needsPiece" in link.dataset && !room.piece;
  }
  for (const each of VIEWS) byId(each).hidden = each !== name;
  if (name !== view) announce({ type: "view", name: (view = name) });
}

addEventListener("hashchange", show);
on("marks", show);
on("piece", (piece) => {
  byId("title").textContent = piece.title;
  byId("composer").textContent = piece.composer;
  document.title = `${piece.title} – Accompanist`;
  show();
});
