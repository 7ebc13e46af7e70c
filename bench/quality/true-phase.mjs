// The phase-correction paper's control: `dnn`'s magnitudes with the phases of what was sent. No decoder has those, so
// this calls the kernels itself.
import { CODECS, findConcealer, loadModel, shippedModel } from '../../dist/internal/index.js';
import { place, probes, reserve, scratch } from '../../scripts/probes.mjs';

const FRAME_MS = 20;
const FRAME = 320;
/** The frames that overlap a lost one reach this far from its start. */
const REACH = 480;

const [stateArea, inputArea, outArea] = [65536, 2 * REACH, 2 * FRAME].map(reserve);

/**
 * @param {Int16Array} speech Whole packets of 20 ms.
 * @param {boolean[]} lost
 * @param {Uint8Array | undefined} modelBytes
 * @returns {Int16Array}
 */
export function decodeWithTruePhase(speech, lost, modelBytes) {
  const concealer = findConcealer('pcm', 'dnn');
  // The product checks the model, which the probes do not.
  loadModel(concealer, modelBytes);
  const model = place(modelBytes ?? shippedModel('dnn'));
  const [state, input, out] = [stateArea, inputArea, outArea].map(({ address }) => address);
  probes.initDecoder(state, scratch, CODECS.indexOf('pcm'), concealer.row, FRAME_MS, 0, 0, 0, NaN, NaN, NaN);
  const decoded = new Int16Array(speech.length);
  lost.forEach((isLost, index) => {
    inputArea.samples.fill(0, 0, REACH).set(speech.subarray(index * FRAME, index * FRAME + REACH));
    if (isLost) probes.concealWithTruePhase(state, scratch, model, input, out);
    else probes.decodePacket(state, scratch, model, 0, input, 2 * FRAME, out, FRAME);
    decoded.set(outArea.samples, index * FRAME);
  });
  return decoded;
}
