// Bursts of white noise through a pair of responses. Nothing sounds until it is asked to.
import { ask, part } from "./page.js";

const RETRY_MS = 1500;
const RAMP_S = 0.01;
const CROSSFADE_S = 0.015;

/** @typedef {number[][]} Pair left and right */

/**
 * Set the volume's slider as it was left, end it where a sound could clip, and store each change.
 * @param {{volume_db: number, most_volume_db: number}} state
 * @param {(unsaved: boolean, failing: boolean) => void} tell whenever it is moved, stored or not stored
 */
export function keepVolume({ volume_db: volume, most_volume_db: most }, tell = () => {}) {
  const slider = Object.assign(part("volume"), { min: String(Math.min(-60, most - 20)), max: String(most), value: String(volume) });
  let stored = slider.value;
  let sending = false;
  const show = () => Object.assign(part("decibels"), { textContent: `${slider.value} dB` });
  const send = async () => {
    const { value } = slider;
    if (sending || value === stored) return;
    sending = true;
    const saved = await ask("volume", { volume_db: Number(value) });
    stored = saved ? value : "";
    sending = false;
    tell(slider.value !== stored, !saved);
  };
  slider.addEventListener("input", () => {
    show();
    tell(sending || slider.value !== stored, false);
  });
  slider.onchange = send;
  setInterval(send, RETRY_MS);
  show();
}

export class Player {
  /**
   * @param {number} rate of the responses
   * @param {HTMLInputElement} volume in dB
   */
  constructor(rate, volume) {
    this.context = new AudioContext({ sampleRate: rate });
    this.output = new GainNode(this.context, { gain: 10 ** (Number(volume.value) / 20) });
    this.output.connect(this.context.destination);
    volume.oninput = () => this.output.gain.setTargetAtTime(10 ** (Number(volume.value) / 20), this.context.currentTime, 0.02);
    /** @type {AudioBufferSourceNode[]} */
    this.sources = [];
    /** @type {{filter: ConvolverNode, fader: GainNode} | null} */
    this.voice = null;
  }

  /**
   * @param {number} seconds of noise
   * @param {number} pause after it
   */
  burst(seconds, pause) {
    const rate = this.context.sampleRate;
    const buffer = this.context.createBuffer(1, Math.round((seconds + pause) * rate), rate);
    buffer.getChannelData(0).forEach((_, n, samples) => {
      samples[n] = (2 * Math.random() - 1) * Math.max(0, Math.min(1, n / rate / RAMP_S, (seconds - n / rate) / RAMP_S));
    });
    const source = new AudioBufferSourceNode(this.context, { buffer });
    this.sources.push(source);
    return source;
  }

  /** @param {Pair} pair */
  filter(pair) {
    const buffer = this.context.createBuffer(2, pair[0].length, this.context.sampleRate);
    pair.forEach((response, ear) => buffer.getChannelData(ear).set(response));
    return new ConvolverNode(this.context, { buffer, disableNormalization: true });
  }

  stop() {
    this.sources.splice(0).forEach((source) => source.stop());
    this.voice = null;
  }

  /**
   * One burst through each pair in turn, with as long a silence between them.
   * @param {Pair[]} pairs
   * @param {number} seconds
   * @returns {Promise<boolean>} once the last has ended: whether it was not cut short
   */
  play(pairs, seconds) {
    this.stop();
    pairs.forEach((pair, i) => {
      const source = this.burst(seconds, 0);
      source.connect(this.filter(pair)).connect(this.output);
      source.start(this.context.currentTime + 0.1 + 2 * i * seconds);
    });
    const last = this.sources[this.sources.length - 1];
    return new Promise((resolve) => {
      last.onended = () => resolve(this.sources.includes(last));
    });
  }

  /**
   * Go on playing bursts, from now on through this pair.
   * @param {Pair} pair
   */
  loop(pair) {
    const now = this.context.currentTime;
    if (!this.sources.length) Object.assign(this.burst(0.4, 0.15), { loop: true }).start();
    const [source] = this.sources;
    const old = this.voice;
    this.voice = { filter: this.filter(pair), fader: new GainNode(this.context, { gain: 0 }) };
    source.connect(this.voice.filter).connect(this.voice.fader).connect(this.output);
    this.voice.fader.gain.setTargetAtTime(1, now, CROSSFADE_S);
    if (!old) return;
    old.fader.gain.setTargetAtTime(0, now, CROSSFADE_S);
    setTimeout(() => {
      source.disconnect(old.filter);
      old.fader.disconnect();
    }, 10e3 * CROSSFADE_S);
  }
}
