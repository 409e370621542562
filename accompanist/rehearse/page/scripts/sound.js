// The page's own piano: samples of the built-in one, which the server renders.

import { clamp, notify } from "./dom.js";
import { emit } from "./server.js";

// How /piano.wav is laid out: every third key, and then two clicks.
const LOWEST_KEY = 21;
const KEY_STEP = 3;
const KEY_COUNT = 30;
const SAMPLE_SECONDS = 4;
const SAMPLE_VELOCITY = 100;

const DRUM_CHANNEL = 9;
const HIGH_CLICK = 76;
const SUSTAIN_PEDAL = 64;
const ALL_NOTES_OFF = 123;

const DAMPER_SECONDS = 0.06;
const MOST_VOICES = 64;

let context, output, samples, isLoading;
const voices = new Set();
const pedalled = new Set(); // channels

/** A browser keeps a page silent until it is touched. */
const isMuted = () => context?.state === "suspended";

export function whySilent() {
  if (!samples) return "The piano is loading";
  return isMuted() ? "Click anywhere to turn the sound on" : "";
}

export async function loadPiano() {
  if (samples || isLoading) return;
  if (!context) openOutput();
  isLoading = true;
  try {
    const response = await fetch("/piano.wav");
    samples = await context.decodeAudioData(await response.arrayBuffer());
    document.body.dataset.piano = "loaded";
  } catch {
    notify("The page's piano could not be loaded. Reload the page.");
  }
  isLoading = false;
  emit({ type: "audio" });
}

function openOutput() {
  context = new AudioContext({ latencyHint: "interactive" });
  context.onstatechange = () => emit({ type: "audio" });
  output = new DynamicsCompressorNode(context, { threshold: -6, knee: 6, ratio: 12 });
  output.connect(context.destination);
  for (const kind of ["pointerup", "keydown"]) addEventListener(kind, () => context.resume(), true);
}

export function sound([status, number, value]) {
  const kind = status & 0xf0;
  const channel = status & 0x0f;
  if (kind === 0xb0 && number === SUSTAIN_PEDAL) {
    if (value >= 64) pedalled.add(channel);
    else pedalled.delete(channel);
  }
  if (kind === 0xb0 && number === ALL_NOTES_OFF) silence();
  const isPress = kind === 0x90 && value > 0;
  for (const voice of voices) {
    const isThisKey =
      voice.channel === channel && voice.key === number && (kind === 0x80 || kind === 0x90);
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
  const nearest = clamp(Math.round((key - LOWEST_KEY) / KEY_STEP), 0, KEY_COUNT - 1);
  const clickSample = key === HIGH_CLICK ? KEY_COUNT : KEY_COUNT + 1;
  const sample = isClick ? clickSample : nearest;
  const playbackRate = isClick ? 1 : 2 ** ((key - LOWEST_KEY - KEY_STEP * nearest) / 12);
  const force = velocity / SAMPLE_VELOCITY;
  const source = new AudioBufferSourceNode(context, { buffer: samples, playbackRate });
  // A low-pass filter makes a soft note duller as well as quieter.
  const octaves = Math.max(key - 60, 0) / 12 + 3 * force;
  const frequency = Math.min(1500 * 2 ** octaves, context.sampleRate / 2);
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
