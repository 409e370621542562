// The page's own piano: samples of the built-in one, which the server renders.

import { notify } from "./dom.js";
import { announce } from "./server.js";

// How /piano.wav is laid out: every third key, and then two clicks.
const [LOWEST_KEY, KEY_STEP, KEY_COUNT, SAMPLE_SECONDS, SAMPLE_VELOCITY] = [21, 3, 30, 4, 100];
const [DRUM_CHANNEL, HIGH_CLICK, SUSTAIN_PEDAL, ALL_NOTES_OFF] = [9, 76, 64, 123];
const DAMPER_SECONDS = 0.06;
const MOST_VOICES = 64;

let context, output, samples, isLoading;
const voices = new Set();
const pedalled = new Set(); // channels

/** A browser keeps a page silent until it is touched. */
const isMuted = () => context?.state === "suspended";

export const whySilent = () =>
  !samples ? "The piano is loading" : isMuted() ? "Click anywhere to turn the sound on" : "";

export async function loadPiano() {
  if (samples || isLoading) return;
  if (!context) openOutput();
  isLoading = true;
  try {
    samples = await context.decodeAudioData(await (await fetch("/piano.wav")).arrayBuffer());
    document.body.dataset.piano = "loaded";
  } catch {
    notify("The page's piano could not be loaded. Reload the page.");
  }
  isLoading = false;
  announce({ type: "audio" });
}

function openOutput() {
  context = new AudioContext({ latencyHint: "interactive" });
  context.onstatechange = () => announce({ type: "audio" });
  output = new DynamicsCompressorNode(context, { threshold: -6, knee: 6, ratio: 12 });
  output.connect(context.destination);
  for (const kind of ["pointerup", "keydown"]) addEventListener(kind, () => context.resume(), true);
}

export function sound([status, number, value]) {
  const [kind, channel] = [status & 0xf0, status & 0x0f];
  if (kind === 0xb0 && number === SUSTAIN_PEDAL) pedalled[value >= 64 ? "add" : "delete"](channel);
  if (kind === 0xb0 && number === ALL_NOTES_OFF) silence();
  const isPress = kind === 0x90 && value > 0;
  for (const voice of voices) {
    const isThisKey = voice.channel === channel && voice.key === number && (kind === 0x80 || kind === 0x90);
    if (isThisKey) voice.isDown = false;
    if (!voice.isDown && (!pedalled.has(voice.channel) || (isThisKey && isPress))) damp(voice);
  }
  if (isPress && samples && !isMuted()) strike(channel, number, value);
}

export function silence() {
  pedalled.clear();
  voices.forEach(damp);
}

function strike(channel, key, velocity) {
  const isClick = channel === DRUM_CHANNEL;
  const nearest = Math.min(Math.max(Math.round((key - LOWEST_KEY) / KEY_STEP), 0), KEY_COUNT - 1);
  const sample = isClick ? KEY_COUNT + (key !== HIGH_CLICK) : nearest;
  const playbackRate = isClick ? 1 : 2 ** ((key - LOWEST_KEY - KEY_STEP * nearest) / 12);
  const force = velocity / SAMPLE_VELOCITY;
  const source = new AudioBufferSourceNode(context, { buffer: samples, playbackRate });
  const frequency = Math.min(1500 * 2 ** (Math.max(key - 60, 0) / 12 + 3 * force), context.sampleRate / 2);
  const gain = new GainNode(context, { gain: force ** 1.7 });
  source
    .connect(new BiquadFilterNode(context, { frequency, Q: -3 }))
    .connect(gain)
    .connect(output);
  source.start(0, sample * SAMPLE_SECONDS, SAMPLE_SECONDS - 0.01);
  const voice = { channel, key, source, gain, isDown: true };
  source.onended = () => {
    voices.delete(voice);
    gain.disconnect();
  };
  voices.add(voice);
  if (voices.size > MOST_VOICES) damp(voices.values().next().value);
}

function damp(voice) {
  voices.delete(voice);
  voice.gain.gain.setTargetAtTime(0, context.currentTime, DAMPER_SECONDS);
  voice.source.stop(context.currentTime + 8 * DAMPER_SECONDS);
}
