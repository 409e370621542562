// The panel: transport, mode, part, tempo, volume and transposition.

import { byId, clamp, fillSelect } from "./dom.js";
import { choose, on, latest, send } from "./server.js";

// As in choices.py
const SLOWEST_SPEED = 0.1;
const FASTEST_SPEED = 4;
const modes = document.querySelectorAll("[data-mode]");

export const startOrPause = () => send(latest.status?.is_running ? "pause" : "start");
export const listen = () => send(latest.status?.state === "listening" ? "pause" : "listen");
export const showMe = () => send(latest.status?.state === "showing" ? "pause" : "show");

export function step(input, by) {
  input.value = Number(input.value) + by;
  input.onchange();
}

/** A field that is being edited is left alone. */
function fill(input, value) {
  if (document.activeElement !== input) input.value = value;
}

function showTempo() {
  const { status } = latest;
  if (status) fill(byId("set-tempo"), Math.round(status.written_tempo * status.speed));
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
  const speed = byId("set-tempo").value / latest.status?.written_tempo;
  // An empty field goes back to the usual tempo.
  choose({ speed: speed ? clamp(speed, SLOWEST_SPEED, FASTEST_SPEED) : null });
};
for (const button of modes) button.onclick = () => choose({ mode: button.dataset.mode });
for (const { children, dataset } of document.querySelectorAll(".stepper")) {
  const [less, input, more] = children;
  less.onclick = () => step(input, -dataset.by);
  more.onclick = () => step(input, +dataset.by);
}

on("choices", (choices) => {
  const options = latest.piece.solos.map(({ name, label }) => [name, label]);
  const listed = latest.piece.solos.find(({ staves }) => String(staves) === String(choices.staves));
  if (!listed) options.push([choices.solo, choices.solo]);
  fillSelect(byId("solo"), options, listed?.name ?? choices.solo);
  for (const button of modes) {
    button.setAttribute("aria-pressed", button.dataset.mode === choices.mode);
  }
  byId("step").value = choices.step;
  fill(byId("volume"), choices.volume);
  fill(byId("transpose"), choices.transpose);
  byId("keys-row").hidden = !choices.transpose;
  byId("keys").checked = choices.keys === "written";
  byId("thru").checked = choices.thru === "on";
});

on("status", (status) => {
  const leads = status.has_lead_in && latest.choices.mode !== "steady";
  const startLabel = leads ? "Lead me in" : "Count me in";
  byId("start").textContent = status.is_running ? "Pause" : startLabel;
  byId("listen").setAttribute("aria-pressed", status.state === "listening");
  byId("show").setAttribute("aria-pressed", status.state === "showing");
  const isLearned = latest.choices.speed === null && Math.abs(status.speed - 1) > 0.005;
  byId("set-tempo").labels[0].textContent = isLearned ? "My usual ♩" : "Tempo ♩";
  showTempo();
});
