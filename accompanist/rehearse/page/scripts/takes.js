// The saved takes of the open piece, and the report on one of them.

import { byId, counted, element, markCurrent, message } from "./dom.js";
import { ask, choose, on, post, latest, send } from "./server.js";
import { go, view } from "./views.js";

const MODES = { follow: "", wait: "wait mode", steady: "steady tempo" };
const LOADING = "Going through your take…";
const NO_TAKES = "No takes yet. Whatever you play is saved here, with a report.";
const SPACE_PIXELS = 8;
const LEAD_IN_SECONDS = 1.7; // a take begins with two of silence
const report = byId("report");
let shown = null; // the take
let heard = null; // while it is heard: from which second, and since when

const pathOf = ({ name }) => `/takes/${encodeURIComponent(name)}`;

function duration(seconds) {
  const rest = String(Math.floor(seconds % 60)).padStart(2, "0");
  return `${Math.floor(seconds / 60)}:${rest}`;
}

function facts(take) {
  const how = take.is_simulated ? "simulated" : MODES[take.mode];
  return [duration(take.seconds), counted(take.notes, "note"), how].filter(Boolean).join(" · ");
}

function row(take) {
  const button = element(
    "button",
    { onclick: () => showReport(take) },
    element("strong", {}, take.label),
  );
  button.append(element("span", { className: "faint" }, facts(take)));
  button.dataset.name = take.name;
  return element("li", {}, button);
}

async function listTakes() {
  const { takes, learns, learned, folder } = await ask("/takes");
  byId("take-list").replaceChildren(...takes.toReversed().map(row));
  byId("learns").checked = learns;
  byId("learned").textContent = learned
    ? "It foresees your rubato from the latest ones."
    : "It goes by the score alone.";
  byId("forget").disabled = !learned;
  byId("takes-folder").textContent = takes.length ? `Kept in ${folder}` : "";
  markShown();
  return takes;
}

function markShown() {
  for (const button of byId("take-list").querySelectorAll("button")) {
    markCurrent(button, button.dataset.name === shown?.name);
  }
}

async function showList(preferred) {
  const takes = await listTakes();
  await showReport(takes.find(({ name }) => name === preferred) ?? takes.at(-1));
}

async function showReport(take) {
  if (heard) send("pause");
  shown = take;
  markShown();
  byId("take-actions").hidden = !take;
  report.replaceChildren(message(take ? LOADING : NO_TAKES));
  if (!take) return;
  byId("take-label").textContent = take.label + (take.is_simulated ? " (simulated)" : "");
  byId("export-midi").href = `${pathOf(take)}/midi`;
  byId("export-report").href = `${pathOf(take)}/report.html`;
  try {
    const width = 4 * Math.round((report.clientWidth - 40) / SPACE_PIXELS / 4);
    const html = await ask(`${pathOf(take)}/report?width=${width}`);
    if (shown === take) report.innerHTML = html; // its template escapes all text
  } catch (error) {
    if (shown === take) report.replaceChildren(message(error.message));
  }
}

async function hear(seconds) {
  await post(`${pathOf(shown)}/hear?milliseconds=${Math.round(1000 * seconds)}`);
  heard = { seconds, since: performance.now() };
}

const timesOf = (bar) => bar.dataset.times.split(" ").map((span) => span.split(":").map(Number));

function showSounding() {
  const now = heard ? heard.seconds + (performance.now() - heard.since) / 1000 : -1;
  for (const bar of report.querySelectorAll("[data-times]")) {
    const isSounding = timesOf(bar).some(([start, end]) => start <= now && now < end);
    if (isSounding && !bar.classList.contains("sounding")) {
      bar.scrollIntoView({ block: "center", behavior: "smooth" });
    }
    bar.classList.toggle("sounding", isSounding);
  }
}

async function setLearning(what) {
  await post(`/learning/${what}`);
  await showList(shown?.name);
}

/** Coming here ends the take. A mere reload must not stop someone who plays at another page. */
async function enter(isDeliberate) {
  byId("take-actions").hidden = true;
  report.replaceChildren(message(LOADING));
  if (isDeliberate) await post("/takes/finish");
  await showList();
}

report.onclick = ({ target }) => {
  const { dataset } = target.closest("[data-loop], [data-bar]") ?? {};
  if (dataset?.loop) {
    const loop = dataset.loop.split(" ").map(Number);
    choose({ loop });
    send("seek", { bar: loop[0] });
    go("practice");
  } else if (dataset?.times) {
    const [lastTryStart] = timesOf({ dataset }).at(-1);
    hear(Math.max(lastTryStart - 0.1, 0));
  } else if (dataset) {
    const inScore = report.querySelector(`[data-times][data-bar="${Number(dataset.bar)}"]`);
    inScore?.scrollIntoView({ block: "center" });
  }
};
byId("hear-take").onclick = async () => {
  if (latest.status?.state === "replaying") send("pause");
  else await hear(LEAD_IN_SECONDS);
};
byId("delete-take").onclick = async () => {
  if (!confirm(`Delete the take of ${shown.label} (${facts(shown)})? This cannot be undone.`)) {
    return;
  }
  await ask(pathOf(shown), { method: "DELETE" });
  await showList();
};
byId("learns").onchange = ({ target }) => setLearning(target.checked ? "on" : "off");
byId("forget").onclick = () => setLearning("forget");

let wasReplaying = false;
on("status", ({ state }) => {
  if (wasReplaying && state !== "replaying") {
    heard = null;
    showSounding();
  }
  wasReplaying = state === "replaying";
  byId("hear-take").textContent = wasReplaying ? "Stop" : "Hear it";
});
on("saved", () => view === "takes" && listTakes());
on("view", ({ name, isDeliberate }) => {
  if (name === "takes") enter(isDeliberate);
  else if (heard) send("pause");
});
setInterval(() => heard && view === "takes" && showSounding(), 100);
