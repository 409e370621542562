// Each module wires up its own part of the page.

import "./controls.js";
import "./cursor.js";
import "./ear.js";
import "./marks.js";
import "./pieces.js";
import "./readout.js";
import "./shortcuts.js";
import "./takes.js";
import { byId, notify } from "./dom.js";
import { prefer, preference } from "./preferences.js";
import { connect, latest, on } from "./server.js";

const root = document.documentElement;
root.dataset.theme = preference("theme", "");
byId("theme").onclick = () => {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const other = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = other === system ? "" : other;
  prefer("theme", root.dataset.theme);
};

// Hands that are on the piano do not keep the screen awake.
let wakeLock = null;
on("status", async ({ is_recording }) => {
  if (is_recording === Boolean(wakeLock)) return;
  const held = wakeLock;
  wakeLock = is_recording ? navigator.wakeLock?.request().catch(() => null) : null;
  (await held)?.release();
});

on("connection", () => {
  byId("reload").hidden = !latest.needsReload;
});
on("notice", ({ text }) => notify(text[0].toUpperCase() + text.slice(1)));
on("piece", ({ warnings }) => {
  byId("notices").replaceChildren();
  warnings.forEach(notify);
});
addEventListener("unhandledrejection", ({ reason }) => notify(reason.message));
connect();
