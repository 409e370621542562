// What belongs to this screen rather than to a piece.

const NAME = "accompanist";
const VERSION = 1;
let kept = {};
try {
  kept = { ...JSON.parse(localStorage.getItem(NAME)) };
} catch {
  // Storage may be switched off.
}

export const preference = (name, otherwise) => kept[name] ?? otherwise;

export function prefer(name, value) {
  kept[name] = value;
  try {
    localStorage.setItem(NAME, JSON.stringify({ version: VERSION, ...kept }));
  } catch {
    // Then it holds until the page is closed.
  }
}
