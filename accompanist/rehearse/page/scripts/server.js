// The connection. The server holds all the state of a rehearsal, so a page can come and go.

const PROTOCOL_VERSION = 1; // as in protocol.py
const UNSTATED_VERSION = 1;
const RETRY_MILLISECONDS = 700;
const STATE_KINDS = ["piece", "ports", "choices", "status"];
const listeners = new Map();
let socket;

/** The state of the connection, and the latest update of each kind that describes a state. */
export const latest = {
  isConnected: false,
  needsReload: false,
  piece: null,
  ports: null,
  choices: null,
  status: null,
};

/** `kinds` are separated by spaces. They are the server's updates, and the page's own events. */
export function on(kinds, listener) {
  for (const kind of kinds.split(" ")) {
    if (!listeners.has(kind)) listeners.set(kind, []);
    listeners.get(kind).push(listener);
  }
}

export function emit(update) {
  if (update.type === "piece") {
    latest.choices = null;
    latest.status = null;
  }
  if (STATE_KINDS.includes(update.type)) latest[update.type] = update;
  for (const listener of listeners.get(update.type) ?? []) listener(update);
}

export function send(type, values = {}) {
  if (socket?.readyState !== WebSocket.OPEN) return;
  socket.send(JSON.stringify({ type, version: PROTOCOL_VERSION, ...values }));
}

export const choose = (changes) => send("choose", { changes });

export function connect() {
  socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onopen = () => {
    for (const kind of STATE_KINDS) latest[kind] = null; // it may be a new server
    setConnected(true);
  };
  socket.onclose = () => {
    setConnected(false);
    setTimeout(connect, RETRY_MILLISECONDS);
  };
}

function setConnected(isConnected) {
  latest.isConnected = isConnected;
  emit({ type: "connection" });
}

function receive(update) {
  if ((update.version ?? UNSTATED_VERSION) === PROTOCOL_VERSION) {
    emit(update);
    return;
  }
  // Accompanist was updated while this page stayed open. Only a reload brings scripts that fit.
  socket.onmessage = null;
  socket.onclose = null;
  socket.close();
  latest.needsReload = true;
  setConnected(false);
}

/** Fetches JSON or text. A refusal throws the server's own line. */
export async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("Accompanist does not answer. Is it still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.headers.get("Content-Type").includes("json") ? response.json() : response.text();
}

export const post = (path, body) => ask(path, { method: "POST", body });
