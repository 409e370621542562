// Where the soloist is heard and the sound goes: the computer's ports, Web MIDI, or this page.

import { byId, fillSelect, notify } from "./dom.js";
import { prefer, preference } from "./preferences.js";
import { emit, on, latest, send } from "./server.js";
import { loadPiano, silence, sound } from "./sound.js";

// A menu's value is one of the first two, or a device's name after one of the others.
const PAGE = "page";
const FIND = "find";
const WEB = "web ";
const PORT = "port ";
const MIC = "mic "; // with no name, the default microphone
const LATEST_SECONDS = 0.3; // a note that reaches the page later than this is not struck
const OWN_CHANNEL = 15;
const LABELS = new Map([
  ["auto", "Every keyboard"],
  ["virtual", "A virtual port"],
]);
const sides = {
  in: {
    select: byId("input"),
    listed: "inputs",
    chosen: "input",
    own: [[PAGE, "This page's keys"]],
  },
  out: {
    select: byId("output"),
    listed: "outputs",
    chosen: "output",
    own: [
      [PAGE, "This page"],
      [`${PORT}speakers`, "Speakers"],
    ],
  },
};
let access = null; // to Web MIDI
let leastDelay = Infinity; // from the real-time process's clock to ours
const soundingOnDevice = new Map(); // the message that ends each

const devices = (side) =>
  [...(access?.[sides[side].listed].values() ?? [])].filter(({ state }) => state === "connected");
const wantedDevice = (side) =>
  latest.ports?.[sides[side].chosen] === PAGE ? preference(`web ${side}`, "") : "";
const device = (side) => devices(side).find(({ name }) => name === wantedDevice(side));

export const soundsInPage = () => latest.ports?.output === PAGE && !device("out");
export const isWebMidiUnplugged = () => Boolean(access && wantedDevice("in") && !device("in"));

/** A key of the screen's or the computer's. It sounds here, at once. */
export function playKey(key, velocity) {
  const bytes = [0x90 | OWN_CHANNEL, key, velocity];
  send("midi", { bytes, is_sounded: true });
  sound(bytes);
}

async function findDevices() {
  if (!navigator.requestMIDIAccess) {
    const cause = isSecureContext
      ? "This browser has no Web MIDI; Chrome and Edge have"
      : "Web MIDI works only at localhost";
    return notify(`${cause}. Or plug the keyboard into the computer that runs Accompanist.`);
  }
  try {
    access = await navigator.requestMIDIAccess();
    access.onstatechange = show;
  } catch (error) {
    notify(`The browser gives no access to MIDI: ${error.message}`);
  }
  show();
}

async function change(side) {
  let { value } = sides[side].select;
  if (value === FIND) {
    await findDevices();
    if (access && !devices(side).length) {
      notify("The browser finds no MIDI device. Plug it in, and it will be listed.");
    }
    if (devices(side).length !== 1) return show();
    value = WEB + devices(side)[0].name;
  }
  fallSilent();
  prefer(`web ${side}`, value.startsWith(WEB) ? value.slice(WEB.length) : "");
  if (value.startsWith(MIC)) send("port", { side: "mic", name: value.slice(MIC.length) });
  else send("port", { side, name: value.startsWith(PORT) ? value.slice(PORT.length) : PAGE });
  show();
}

function show() {
  if (!latest.ports) return;
  for (const [side, { select, listed, chosen, own }] of Object.entries(sides)) {
    const port = latest.ports[chosen];
    const web = wantedDevice(side);
    let value = port === PAGE ? PAGE : PORT + port;
    if (web && access) value = WEB + web;
    const { microphone, microphones } = latest.ports;
    const named = microphones.length > 1 ? microphones : [];
    if (side === "in" && microphone) value = MIC + (named.includes(microphone) ? microphone : "");
    const options = [
      ...own,
      ...(side === "in" ? [[MIC, "Microphone"], ...named.map((name) => [MIC + name, name])] : []),
      ...latest.ports[listed].map((name) => [PORT + name, LABELS.get(name) ?? name]),
      ...devices(side).map(({ name }) => [WEB + name, `${name} (Web MIDI)`]),
      ...(access ? [] : [[FIND, "Web MIDI…"]]),
    ];
    if (!options.some(([each]) => each === value)) {
      options.push([value, `${web || port} (unplugged)`]);
    }
    fillSelect(select, options, value);
    select.title = latest.ports.trouble;
  }
  for (const input of devices("in")) input.onmidimessage = input === device("in") ? hear : null;
  byId("thru-row").hidden = latest.ports.input === PAGE && !device("in");
  emit({ type: "devices" });
}

function hear({ data }) {
  if (data[0] < 0xc0) send("midi", { bytes: [...data], is_sounded: false });
}

function play({ bytes, seconds }) {
  const delay = performance.now() / 1000 - seconds;
  // It creeps up, since the clocks of two machines drift apart.
  leastDelay = Math.min(leastDelay + 1e-4, delay);
  const [status, number, value] = bytes;
  const kind = status & 0xf0;
  if (kind === 0x90 && value && delay - leastDelay > LATEST_SECONDS) return;
  const output = device("out");
  if (!output) return sound(bytes);
  output.send(bytes);
  const isKeyOrPedalDown = (kind === 0x90 || kind === 0xb0) && value;
  if (isKeyOrPedalDown) soundingOnDevice.set(`${status} ${number}`, [status, number, 0]);
}

function fallSilent() {
  silence();
  for (const bytes of soundingOnDevice.values()) device("out")?.send(bytes);
  soundingOnDevice.clear();
}

for (const side of Object.keys(sides)) sides[side].select.onchange = () => change(side);
on("ports", show);
on("sound", play);
on("hush", fallSilent);
on("connection", () => {
  leastDelay = Infinity;
  fallSilent();
});
on("engraved", loadPiano); // not sooner: the score comes first
on("view", ({ name }) => name === "takes" && loadPiano());
addEventListener("pagehide", fallSilent);
if (preference("web in", "") || preference("web out", "")) findDevices();
