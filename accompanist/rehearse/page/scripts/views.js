// Which of the three views is shown. The address holds it, so Back and Reload work.

import { byId, markCurrent } from "./dom.js";
import { emit, on, latest } from "./server.js";

const VIEWS = ["pieces", "practice", "takes"];
export let view = null;

export function go(name) {
  location.hash = name;
  show({ type: "hashchange" });
}

function show({ type }) {
  const asked = location.hash.slice(1);
  const wanted = VIEWS.includes(asked) ? asked : "practice";
  const name = latest.piece ? wanted : "pieces";
  for (const link of document.querySelectorAll("nav a")) {
    markCurrent(link, link.hash === `#${name}`);
    link.hidden = "needsPiece" in link.dataset && !latest.piece;
  }
  for (const each of VIEWS) byId(each).hidden = each !== name;
  byId("title").textContent = latest.piece?.title ?? "Accompanist";
  byId("composer").textContent = latest.piece?.composer ?? "";
  document.title = latest.piece ? `${latest.piece.title} – Accompanist` : "Accompanist";
  if (name === view) return;
  view = name;
  emit({ type: "view", name, isDeliberate: type === "hashchange" });
}

addEventListener("hashchange", show);
on("marks", show); // the last update that a page gets on connecting
on("piece", (update) => {
  view = null; // whatever it showed was about another piece
  show(update);
});
