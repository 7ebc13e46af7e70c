// Decoding as the command line does it: with all that a recording knows, or with bin2bin.
import { checkChoice, FrameRecorder, loadGenerator, STARTING_PHASES } from '../../dist/internal/index.js';

/**
 * @param {(Uint8Array | null)[]} arrived
 * @param {number} samples Of a packet.
 * @param {import('voxmend').DecoderOptions} options
 * @param {import('../../dist/internal/index.js').Inpainting} [inpainting]
 * @returns {Int16Array}
 */
export function record(arrived, samples, options, inpainting) {
  const recorded = new Int16Array(arrived.length * samples);
  let done = 0;
  const recorder = new FrameRecorder(options, {
    inpainting,
    onAudio(part) {
      recorded.set(part, done);
      done += part.length;
    },
  });
  for (const payload of arrived) recorder.write({ payload, samples });
  recorder.end();
  return recorded;
}

/**
 * @param {(Uint8Array | null)[]} arrived
 * @param {number} samples Of a packet.
 * @param {import('voxmend').DecoderOptions} options
 * @param {string} start Where Griffin-Lim starts. Random phases are a control.
 * @returns {Int16Array}
 */
export function decodeAndInpaint(arrived, samples, { model, ...options }, start = 'damaged') {
  const startingPhase = STARTING_PHASES[checkChoice('start', start, STARTING_PHASES)];
  return record(arrived, samples, options, { generator: loadGenerator(model), startingPhase });
}
