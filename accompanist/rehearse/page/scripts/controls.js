// The panel: transport, mode, part, tempo, volume and transposition.

import { byId, fillSelect } from "./dom.js";
import { choose, on, room, send } from "./server.js";

const SPEEDS = [0.1, 4];
const modes = document.querySelectorAll("[data-mode]");

export const startOrPause = () => send(room.status?.is_running ? "pause" : "start");
export const listen = () => send(room.status?.state === "listening" ? "pause" : "listen");
export const showMe = () => send(room.status?.state === "showing" ? "pause" : "show");

export function step(input, by) {
  input.value = Number(input.value) + by;
  input.onchange();
}

function fill(input, value) {
  if (document.activeElement !== input) input.value = value;
}

function showTempo() {
  if (room.status) fill(byId("set-tempo"), Math.round(room.status.written_tempo * room.status.speed));
}

byId("start").onclick = startOrPause;
byId("listen").onclick = listen;
byId("show").onclick = showMe;
byId("skip").onclick = () => send("skip");
byId("solo").onchange = ({ target }) => choose({ solo: target.value });
byId("step").onchange = ({ target }) => choose({ step: Number(target.value) });
byId("volume").oninput = ({ target }) => choose({ volume: Number(target.value) });
byId("keys").onchange = ({ target }) => choose({ keys: target.checked ? "written" : "transposed" });
byId("thru").onchange = ({ target }) => choose({ thru: target.checked ? "on" : "off" });
byId("transpose").onchange = () => choose({ transpose: Number(byId("transpose").value) });
byId("set-tempo").onblur = showTempo;
byId("set-tempo").onchange = () => {
  const speed = byId("set-tempo").value / room.status?.written_tempo;
  choose({ speed: speed ? Math.min(Math.max(speed, SPEEDS[0]), SPEEDS[1]) : null }); // empty: back to the usual one
};
for (const button of modes) button.onclick = () => choose({ mode: button.dataset.mode });
for (const { children, dataset } of document.querySelectorAll(".stepper")) {
  const [less, input, more] = children;
  less.onclick = () => step(input, -dataset.by);
  more.onclick = () => step(input, +dataset.by);
}

on("choices", (choices) => {
  const options = room.piece.solos.map(({ name, label }) => [name, label]);
  const listed = room.piece.solos.find(({ staves }) => String(staves) === String(choices.staves));
  fillSelect(byId("solo"), listed ? options : [...options, [choices.solo, choices.solo]], listed?.name ?? choices.solo);
  for (const button of modes) button.setAttribute("aria-pressed", button.dataset.mode === choices.mode);
  byId("step").value = choices.step;
  fill(byId("volume"), choices.volume);
  fill(byId("transpose"), choices.transpose);
  byId("keys-row").hidden = !choices.transpose;
  byId("keys").checked = choices.keys === "written";
  byId("thru").checked = choices.thru === "on";
});

on("status", (status) => {
  const leads = status.has_lead_in && room.choices.mode !== "steady";
  byId("start").textContent = status.is_running ? "Pause" : leads ? "Lead me in" : "Count me in";
  byId("listen").setAttribute("aria-pressed", status.state === "listening");
  byId("show").setAttribute("aria-pressed", status.state === "showing");
  const isLearned = room.choices.speed === null && Math.abs(status.speed - 1) > 0.005;
  byId("set-tempo").labels[0].textContent = isLearned ? "My usual ♩" : "Tempo ♩";
  showTempo();
});
