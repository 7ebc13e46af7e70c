// Serves the built package to product.py. A request is a line of JSON, with its bytes in hexadecimal.
// An answer is a line of JSON, `{ error }` or `{ bytes }`, and then that many bytes.
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { createDecoder, createEncoder } from 'voxmend';
import { parseCurveFile, parseLossFile, parseLossModel, simulateLoss } from '../../dist/internal/index.js';
import { lookAhead } from '../../test/support/look-ahead.js';
import { decodeAndInpaint, record } from './recordings.mjs';

/**
 * @typedef {import('voxmend').DecoderOptions} DecoderOptions
 * @typedef {Pick<DecoderOptions, 'muting' | 'bitrate'> & { concealment: string, ahead?: 'next' | 'gap' | 'recording', true_phase: boolean, model?: string, start?: string }} System
 */

const G722_BYTES_A_SECOND = 8000;

/** @type {(samples: Int16Array) => Uint8Array} */
const bytesOf = (samples) => new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);

/**
 * @template Result
 * @param {string} name Of the file or the condition, for errors.
 * @param {() => Result} read
 * @returns {Result}
 */
function naming(name, read) {
  try {
    return read();
  } catch (cause) {
    throw new Error(`${name}: ${/** @type {Error} */ (cause).message}`, { cause });
  }
}

/**
 * @param {string} condition
 * @returns {string} The command line's notation for the short names geP and burstA-P.
 */
function expandCondition(condition) {
  return condition
    .replace(/^ge([\d.]+)$/, 'gilbert-elliott:$1%')
    .replace(/^burst([\d.]+)-([\d.]+)$/, 'gilbert:$2%,burst=$1');
}

/**
 * @param {System} system
 * @returns {Partial<DecoderOptions>} The system's options, with its files read.
 */
function decoderOptions({ concealment, muting, bitrate, model }) {
  const isCurveFile = typeof muting === 'string' && /[./\\]/.test(muting);
  const curve = isCurveFile ? naming(muting, () => parseCurveFile(readFileSync(muting))) : muting;
  return {
    concealment: /** @type {DecoderOptions['concealment']} */ (concealment),
    bitrate,
    muting: /** @type {DecoderOptions['muting']} */ (curve),
    model: model === undefined ? undefined : readFileSync(model),
  };
}

/**
 * @param {(Uint8Array | null)[]} arrived
 * @param {number} lost The packet that is to be concealed.
 * @param {number} samples In each packet.
 * @param {System['ahead']} ahead
 * @returns {import('voxmend').FrameOptions}
 */
function shownAhead(arrived, lost, samples, ahead) {
  if (ahead === undefined) return {};
  return ahead === 'next' ? { next: arrived[lost + 1] } : lookAhead(arrived, lost, samples, 1);
}

const operations = {
  /** @type {(request: { model: string, packets: number, seed: number }) => Uint8Array} */
  generateLosses({ model, packets, seed }) {
    const isNextLost = simulateLoss(naming(model, () => parseLossModel(expandCondition(model), seed)));
    return Uint8Array.from({ length: packets }, () => Number(isNextLost()));
  },

  /** @type {(request: { path: string }) => Uint8Array} */
  readLosses({ path }) {
    return naming(path, () => parseLossFile(readFileSync(path)));
  },

  /** @type {(request: { data: Uint8Array }) => Uint8Array} */
  decodeG722({ data }) {
    const decoder = createDecoder({ codec: 'g722', concealment: 'silence' });
    const samples = new Int16Array(2 * data.length);
    for (let start = 0; start < data.length; start += G722_BYTES_A_SECOND) {
      samples.set(decoder.decodeFrame(data.subarray(start, start + G722_BYTES_A_SECOND)), 2 * start);
    }
    return bytesOf(samples);
  },

  /**
   * @param {{ data: Uint8Array, codec: import('voxmend').Codec, ptimeMs: number, system: System, lost: boolean[] }} request
   * @returns {Promise<Uint8Array>}
   */
  async transmit({ data, codec, ptimeMs, system, lost }) {
    const ilbcFrameMs = [20, 30].find((mode) => ptimeMs % mode === 0);
    const frameMs = codec === 'ilbc' ? (ilbcFrameMs ?? ptimeMs) : ptimeMs;
    const encoder = createEncoder({ codec, frameMs });
    const options = { codec, frameMs, ...decoderOptions(system) };
    const samples = (encoder.sampleRate * ptimeMs) / 1000;
    const speech = new Int16Array(data.buffer);
    if (speech.length !== lost.length * samples) {
      throw new RangeError(`${speech.length} samples are not ${lost.length} packets of ${samples}`);
    }
    if (system.true_phase) {
      if (system.concealment !== 'dnn' || codec !== 'pcm' || ptimeMs !== 20) {
        throw new RangeError('true-phase is only for dnn, with --codec pcm and packets of 20 ms');
      }
      const { decodeWithTruePhase } = await import('./true-phase.mjs');
      return bytesOf(decodeWithTruePhase(speech, lost, options.model));
    }

    const arrived = lost.map((isLost, index) => {
      const packet = encoder.encodeFrame(speech.subarray(index * samples, (index + 1) * samples));
      return isLost ? null : packet;
    });
    if (system.concealment === 'bin2bin') return bytesOf(decodeAndInpaint(arrived, samples, options, system.start));
    if (system.start !== undefined) throw new RangeError(`start is only for bin2bin, not for ${system.concealment}`);
    if (system.ahead === 'recording') return bytesOf(record(arrived, samples, options));
    const decoder = createDecoder(options);
    const decoded = new Int16Array(speech.length);
    arrived.forEach((packet, index) => {
      const frameOptions = packet ? undefined : { samples, ...shownAhead(arrived, index, samples, system.ahead) };
      decoded.set(decoder.decodeFrame(packet, frameOptions), index * samples);
    });
    return bytesOf(decoded);
  },
};

// Python has gone if its pipe is closed.
process.stdout.on('error', () => process.exit());

for await (const line of createInterface({ input: process.stdin })) {
  try {
    const { operation, data, ...request } = JSON.parse(line);
    const operate = operations[/** @type {keyof typeof operations} */ (operation)];
    const answer = await operate({ ...request, data: new Uint8Array(Buffer.from(data, 'hex')) });
    process.stdout.write(`${JSON.stringify({ bytes: answer.length })}\n`);
    process.stdout.write(answer);
  } catch (error) {
    process.stdout.write(`${JSON.stringify({ error: error instanceof Error ? error.message : String(error) })}\n`);
  }
}
