// bin2bin as the command line runs it, and with Griffin-Lim started from random phases as a control.
import { checkChoice, FrameRecorder, loadGenerator, STARTING_PHASES } from '../../dist/internal/index.js';

/**
 * @param {(Uint8Array | null)[]} arrived
 * @param {number} samples Of a packet.
 * @param {import('voxmend').DecoderOptions} options
 * @param {string} start
 * @returns {Int16Array}
 */
export function decodeAndInpaint(arrived, samples, { model, ...options }, start = 'damaged') {
  const startingPhase = STARTING_PHASES[checkChoice('start', start, STARTING_PHASES)];
  const repaired = new Int16Array(arrived.length * samples);
  let done = 0;
  const recorder = new FrameRecorder(options, {
    inpainting: { generator: loadGenerator(model), startingPhase },
    onAudio(part) {
      repaired.set(part, done);
      done += part.length;
    },
  });
  for (const payload of arrived) recorder.write({ payload, samples });
  recorder.end();
  return repaired;
}
