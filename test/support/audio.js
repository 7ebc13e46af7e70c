// Signals and loops that many tests share.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { createDecoder, createEncoder } from 'voxmend';
import { FrameRecorder } from '../../dist/internal/index.js';
import { lookAhead } from './look-ahead.js';

export function readSamples(path) {
  return new Int16Array(new Uint8Array(readFileSync(path)).buffer);
}

export function concat(parts) {
  const whole = new (parts[0]?.constructor ?? Int16Array)(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Views of `size` elements each; the last may be shorter. */
export function split(array, size) {
  return Array.from({ length: Math.ceil(array.length / size) }, (_, i) => array.subarray(i * size, (i + 1) * size));
}

/** Uniform numbers in [0, 1), the same for the same seed. */
export function seededRandom(seed) {
  let state = seed >>> 0;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export function synthesise(seconds, sampleRate, valueAt) {
  const clip = (value) => Math.max(-32768, Math.min(32767, Math.round(value)));
  return new Int16Array(Math.round(seconds * sampleRate)).map((_, n) => clip(valueAt(n / sampleRate)));
}

/** A vowel-like sound: harmonics of a pitch that glides around 140 Hz. */
export function vowel(seconds, sampleRate = 16000, amplitude = 3000) {
  return synthesise(seconds, sampleRate, (time) => {
    const phase = 2 * Math.PI * 140 * time + 6 * Math.sin(2 * Math.PI * 1.5 * time);
    let sum = 0;
    for (let harmonic = 1; harmonic <= 20; harmonic++) sum += Math.sin(harmonic * phase) / harmonic;
    return amplitude * sum;
  });
}

export function rms(samples) {
  return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
}

export function snrDb(reference, other) {
  return 20 * Math.log10(rms(reference) / rms(Float64Array.from(reference, (sample, n) => sample - other[n])));
}

export function encodePackets(codec, pcm, frameMs = 20) {
  const encoder = createEncoder({ codec, frameMs });
  return split(pcm, (encoder.sampleRate * frameMs) / 1000).map((frame) => encoder.encodeFrame(frame));
}

/** Decodes packets, of which those that `isLost(index)` picks are lost. With `lookahead`, it passes `next`. */
export function decodePackets(options, packets, isLost = () => false, { lookahead = false } = {}) {
  const decoder = createDecoder(options);
  const arrived = packets.map((packet, index) => (isLost(index) ? null : packet));
  return concat(
    arrived.map((packet, index) => decoder.decodeFrame(packet, lookahead ? { next: arrived[index + 1] } : {})),
  );
}

/** Through the product's recorder of files. */
export function recordFrames(options, packets, isLost = () => false, repair = {}) {
  const parts = [];
  const samples = createDecoder(options).decodeFrame(packets[0]).length;
  const recorder = new FrameRecorder(options, { ...repair, onAudio: (part) => parts.push(part.slice()) });
  packets.forEach((packet, index) => recorder.write({ payload: isLost(index) ? null : packet, samples }));
  recorder.end();
  return concat(parts);
}

/** A recording's first pass: each lost packet is shown the 80 ms after its gap, and how far away that is. */
export function decodeFirstPass(options, packets, isLost) {
  const decoder = createDecoder(options);
  const samples = createDecoder(options).decodeFrame(packets[0]).length;
  const arrived = packets.map((packet, index) => (isLost(index) ? null : packet));
  return decodeAhead(decoder, arrived, samples, Math.ceil((0.08 * decoder.sampleRate) / samples));
}

/**
 * Decodes what `arrived`, with null for a lost packet. For each of those it shows the decoder the rest of the gap, and up
 * to `ahead` packets in a row after it.
 */
export function decodeAhead(decoder, arrived, samples, ahead, effortOf = () => 'full') {
  const frames = arrived.map((packet, index) => {
    if (packet) return decoder.decodeFrame(packet, { effort: effortOf(index) });
    return decoder.decodeFrame(null, {
      samples,
      ...lookAhead(arrived, index, samples, ahead),
      effort: effortOf(index),
    });
  });
  return concat(frames);
}

/** Names the first difference, where chai would print two long arrays. */
export function expectSameSamples(actual, expected) {
  expect(actual.length, 'length').to.equal(expected.length);
  const index = actual.findIndex((value, n) => value !== expected[n]);
  expect(index, `first difference: ${actual[index]} for ${expected[index]}, at index`).to.equal(-1);
}
