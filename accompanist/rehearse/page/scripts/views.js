// Which of the three views is shown. The address holds it, so Back and Reload work.

import { byId, markCurrent } from "./dom.js";
import { announce, on, room } from "./server.js";

const VIEWS = ["pieces", "practice", "takes"];
export let view = null;

export function go(name) {
  location.hash = name;
  show({ type: "hashchange" });
}

function show({ type }) {
  const asked = location.hash.slice(1);
  const name = !room.piece ? "pieces" : VIEWS.includes(asked) ? asked : "practice";
  for (const link of document.querySelectorAll("nav a")) {
    markCurrent(link, link.hash === `#${name}`);
    link.hidden = "needsPiece" in link.dataset && !room.piece;
  }
  for (const each of VIEWS) byId(each).hidden = each !== name;
  byId("title").textContent = room.piece?.title ?? "Accompanist";
  byId("composer").textContent = room.piece?.composer ?? "";
  document.title = room.piece ? `${room.piece.title} – Accompanist` : "Accompanist";
  if (name !== view) announce({ type: "view", name: (view = name), isDeliberate: type === "hashchange" });
}

addEventListener("hashchange", show);
on("marks", show); // the last news that a page gets on connecting
on("piece", (news) => {
  view = null; // whatever it showed was about another piece
  show(news);
});
