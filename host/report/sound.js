// Bursts of noise from the directions of a ring.
/* exported scheduleBursts */
"use strict";

const CIRCLE_S = 7;

/**
 * Play a burst through each of some pairs of responses in turn, at a gain that the whole ring shares.
 * @param {BaseAudioContext} context at the responses' rate
 * @param {AudioNode} output
 * @param {number[][][]} pairs by direction, ear and sample
 * @param {number[]} stops which of them
 * @returns {number} the seconds from one burst to the next
 */
function scheduleBursts(context, output, pairs, stops) {
  const period = Math.min(0.5, Math.max(0.12, CIRCLE_S / stops.length));
  const noise = context.createBuffer(1, Math.round(0.8 * period * context.sampleRate), context.sampleRate);
  let low = 0;
  noise.getChannelData(0).forEach((_, n, samples) => {
    const white = 2 * Math.random() - 1;
    low += 0.1 * (white - low);
    samples[n] = (0.25 * white + low) * Math.min(1, 8 * Math.sin(Math.PI * n / samples.length));
  });
  const loudest = Math.max(...pairs.flat().map((response) => Math.hypot(...response))) || 1;
  stops.map((stop) => pairs[stop]).forEach((pair, i) => {
    const buffer = context.createBuffer(2, pair[0].length, context.sampleRate);
    pair.forEach((response, ear) => buffer.getChannelData(ear).set(response.map((value) => value / loudest)));
    const source = new AudioBufferSourceNode(context, { buffer: noise });
    source.connect(new ConvolverNode(context, { buffer, disableNormalization: true })).connect(output);
    source.start(context.currentTime + 0.1 + i * period);
  });
  return period;
}
