// What the microphone hears: its level, and the pitch that is being sung or played.

import { byId } from "./dom.js";
import { latest, on } from "./server.js";

const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const IN_TUNE_CENTS = 15;

function describe(pitch) {
  if (pitch === null) return ["–", ""];
  const key = Math.round(pitch);
  const cents = Math.round(100 * (pitch - key));
  const name = NAMES[key % 12] + (Math.floor(key / 12) - 1);
  if (Math.abs(cents) < IN_TUNE_CENTS) return [name, "in tune"];
  return [name, `${Math.abs(cents)}¢ ${cents > 0 ? "sharp" : "flat"}`];
}

function show({ decibels, pitch }) {
  byId("level").value = decibels;
  [byId("pitch").textContent, byId("cents").textContent] = describe(pitch);
}

on("level", show);
on("ports", () => {
  byId("ear").hidden = !latest.ports.microphone || !latest.ports.has_microphone;
});
show({ decibels: -60, pitch: null });
