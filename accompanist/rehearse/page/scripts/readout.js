// State, bar and tempo, in letters that can be read from a music stand.

import { byId } from "./dom.js";
import { on, latest } from "./server.js";
import { whySilent } from "./sound.js";
import { isWebMidiUnplugged, soundsInPage } from "./ports.js";

// A name, a hint, and a tone
const STATES = {
  ready: ["Waiting", "Begin when you like", "still"],
  leading: ["Leading you in", "", "active"],
  following: ["Following", "", "active"],
  waiting: ["Waiting", "Go on, or start again anywhere", "still"],
  lost: ["Lost", "Start again anywhere, or click a bar", "trouble"],
  steady: ["Keeping time", "", "active"],
  finished: ["Finished", "", "still"],
  listening: ["Playing it for you", "", "active"],
  showing: ["Showing you", "A simulated soloist, with a slip and a restart", "active"],
  replaying: ["Playing your take", "", "active"],
};
let hasNewTake = false;

const isWaitingForKeys = (name) =>
  latest.choices?.mode === "wait" && name === "Waiting" && !latest.ports?.microphone;

function describe() {
  const { status, choices, ports } = latest;
  if (latest.needsReload) return ["Out of date", "Reload this page", "trouble"];
  if (!latest.isConnected) return ["Not connected", "Is Accompanist still running?", "trouble"];
  if (ports?.has_keyboard === false || isWebMidiUnplugged()) {
    return ["Keyboard unplugged", "Your place is kept", "trouble"];
  }
  if (ports?.has_microphone === false) {
    return ["Microphone unplugged", "Your place is kept", "trouble"];
  }
  if (ports?.has_sound === false) {
    return ["Sound unplugged", "Plug it in again, or choose another", "trouble"];
  }
  if (!status) return ["Opening", "", "still"];
  const [name, hint, tone] = STATES[status.state];
  if (soundsInPage() && whySilent()) return [name, whySilent(), tone];
  if (isWaitingForKeys(name)) return [name, "for the ringed notes", tone];
  if (status.state === "ready" && status.has_lead_in) {
    return [name, "Press Space for the lead-in, or come straight in", tone];
  }
  return [name, hint, tone];
}

function write(id, text) {
  // A screen reader would say the same text again.
  if (byId(id).textContent !== String(text)) byId(id).textContent = text;
}

function show() {
  const { status, choices } = latest;
  const [name, hint, tone] = describe();
  write("state-name", name);
  write("state-hint", hint);
  byId("state").dataset.tone = tone;
  byId("state").dataset.state = status?.state ?? "";
  write("bar", status ? latest.piece.bars[status.bar] : "–");
  write("tempo", status?.tempo ?? "–");
  write("passes", `${status?.clean_passes} of ${status?.passes}`);
  byId("passes-figure").hidden = !status?.passes;
  byId("skip").hidden = !isWaitingForKeys(name);
  const hasReport = hasNewTake || status?.state === "finished";
  byId("to-report").hidden = !status || status.is_running || !hasReport;
}

on("saved", ({ piece }) => (hasNewTake = piece === latest.piece?.key));
on("piece view mark", () => (hasNewTake = false));
on("status choices ports connection piece saved view audio devices", show);
