// The connection. The server holds all the state of a rehearsal, so a page can come and go.

const RETRY_MILLISECONDS = 700;
const listeners = new Map();
let socket;

/** The latest news of each kind that describes a state. */
export const room = { isConnected: false, piece: null, ports: null, choices: null, status: null };

export function on(kinds, listener) {
  for (const kind of kinds.split(" ")) listeners.set(kind, [...(listeners.get(kind) ?? []), listener]);
}

export function announce(news) {
  if (news.type === "piece") room.choices = room.status = null;
  if (news.type in room) room[news.type] = news;
  for (const listener of listeners.get(news.type) ?? []) listener(news);
}

export function send(type, values = {}) {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ type, ...values }));
}

export const choose = (changes) => send("choose", { changes });

export function connect() {
  socket = new WebSocket(`ws://${location.host}/socket${location.search}`);
  socket.onmessage = (event) => announce(JSON.parse(event.data));
  socket.onopen = socket.onclose = (event) => {
    room.isConnected = event.type === "open";
    if (room.isConnected) room.piece = room.ports = room.choices = room.status = null; // it may be a new server
    announce({ type: "connection" });
    if (!room.isConnected) setTimeout(connect, RETRY_MILLISECONDS);
  };
}

/** A refusal throws the server's own line. */
export async function ask(path, options) {
  const response = await fetch(path, options).catch(() => {
    throw new Error("Accompanist does not answer. Is it still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.headers.get("Content-Type").includes("json") ? response.json() : response.text();
}

export const post = (path, body) => ask(path, { method: "POST", body });
