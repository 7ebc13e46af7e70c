import { checkOptionNames, checkPositiveInteger, describe, isSamples, outOfRange, wrongType } from '../codec/checks.js';
import { MAX_PACKET_MS } from '../codec/codecs.js';
import { bin2bin, loadGenerator } from './bin2bin.js';
import { Tiler } from './tiler.js';

export interface InpaintOptions {
  /** A packet's length in milliseconds. Default 20. */
  frameMs?: number | undefined;
  /** In hertz. Default 16000. */
  sampleRate?: 8000 | 16000 | undefined;
  /** A model file to use in place of the shipped one. Outside Node, pass the bytes of `voxmend/models/bin2bin.vxm`. */
  model?: Uint8Array | undefined;
  /** Called at least once for each second of audio, with the share that is done. The last call has 1. */
  onProgress?: ((share: number) => void) | undefined;
}

/** A flag for each packet: true or 1 if it was lost, and otherwise false or 0. */
export type LossList = ArrayLike<boolean | number>;

const OPTION_NAMES = ['frameMs', 'sampleRate', 'model', 'onProgress'];
const FLAGS: readonly unknown[] = [true, false, 1, 0];

function readOptions(options: InpaintOptions): { frameMs: number; sampleRate: number } {
  checkOptionNames('the options of inpaint', options, OPTION_NAMES);
  const { frameMs = 20, sampleRate = 16000, onProgress } = options;
  const frameRule = `a whole number from 1 to ${MAX_PACKET_MS}`;
  if (checkPositiveInteger('frameMs', frameMs, frameRule) > MAX_PACKET_MS) {
    throw outOfRange('frameMs', frameRule, frameMs);
  }
  if (sampleRate !== 8000 && sampleRate !== 16000) {
    throw (typeof sampleRate === 'number' ? outOfRange : wrongType)('sampleRate', '8000 or 16000', sampleRate);
  }
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw wrongType('onProgress', 'a function', onProgress);
  }
  return { frameMs, sampleRate };
}

function checkLosses(lost: LossList, samples: number, frameMs: number, sampleRate: number): void {
  if (typeof lost !== 'object' || typeof lost?.length !== 'number') {
    throw wrongType('lost', 'an array with a flag for each packet', lost);
  }
  const packets = Math.ceil(samples / ((frameMs * sampleRate) / 1000));
  if (lost.length !== packets) {
    throw new RangeError(
      `lost has ${lost.length} flags, but it needs ${packets}: ` +
        `one for each packet of ${frameMs} ms in ${samples} samples at ${sampleRate} Hz`,
    );
  }
  for (let index = 0; index < packets; index++) {
    if (!FLAGS.includes(lost[index])) {
      throw new TypeError(`lost[${index}] must be true, false, 1 or 0, but is ${describe(lost[index])}`);
    }
  }
}

/**
 * Repairs a whole recording with bin2bin, from the speech on both sides of each gap, and returns a new array.
 * `pcm` has room for the lost packets, whose samples are ignored. Its last packet may be short.
 * Samples more than 2 ms from a gap are returned as they are.
 */
export function inpaint(pcm: Int16Array, lost: LossList, options: InpaintOptions = {}): Int16Array {
  if (!isSamples(pcm)) throw wrongType('pcm', 'an Int16Array', pcm);
  const { frameMs, sampleRate } = readOptions(options);
  checkLosses(lost, pcm.length, frameMs, sampleRate);

  const repaired = new Int16Array(pcm.length);
  let done = 0;
  const tiler = new Tiler(bin2bin({ generator: loadGenerator(options.model) }, sampleRate), (samples) => {
    repaired.set(samples, done);
    done += samples.length;
    if (done < pcm.length) options.onProgress?.(done / pcm.length);
  });
  const packetSamples = (frameMs * sampleRate) / 1000;
  for (let index = 0; index < lost.length; index++) {
    const packet = pcm.subarray(index * packetSamples, (index + 1) * packetSamples);
    if (lost[index]) tiler.markLost(tiler.position, packet.length);
    tiler.write(packet);
  }
  tiler.end();
  options.onProgress?.(1);
  return repaired;
}
