// Both ends of a call, for training `auto`. The receiver is the product's own decoder.
import { PARAMETERS, readParameters } from '../conceal/g722-recovery';
import { Fact } from '../conceal/concealer';
import { numberOf } from '../conceal/table';
import { Bytes, Floats, Ints, Shorts } from '../dsp/arrays';
import { Scratch } from '../dsp/scratch';
import { concealLoss, decodePacket, initDecoder } from '../exports/decoder';
import { encodeBands } from '../codec/g722/adpcm-encoder';
import { G722, G722_STATE_BYTES } from '../codec/g722/codec';
import { splitBands } from '../codec/g722/qmf';
import { bytesForSamples } from '../codec/codecs';
import { Codec, samplesPerMs, Stream } from '../codec/stream';
import { startTrace } from '../nn/trace';

export { decodePacket, initDecoder } from '../exports/decoder';
export { encodePacket, initEncoder } from '../exports/encoder';
export { firstFreeAddress, scratchBytes } from '../exports/memory';

/** The sender's parameters are noted every 2 ms. */
const NOTED_EVERY: i32 = 16;

/** A row of a call's schedule. Lengths are in samples at 8 kHz. */
@unmanaged
class Packet {
  samples: i32;
  isLost: i32;
  /** For a lost packet: how much of what follows the gap the decoder is given, and how far off that starts. */
  nextSamples: i32;
  samplesBeforeNext: i32;
}

/** Gives `count` samples of each sub-band of `pcm`, their octets, and the course of the sender's parameters. */
export function sendG722(
  state: usize,
  scratchArea: usize,
  pcm: usize,
  count: i32,
  low: usize,
  high: usize,
  octets: usize,
  parameters: usize,
): void {
  const scratch = Scratch.at(scratchArea);
  const sender = G722.at(state);
  memory.fill(state, 0, G722_STATE_BYTES);
  for (let n = 0; n < count; n += NOTED_EVERY) {
    const lower = Shorts.at(low).from(n);
    const higher = Shorts.at(high).from(n);
    readParameters(sender.adpcm, Floats.at(parameters).from((n / NOTED_EVERY) * PARAMETERS));
    splitBands(sender.qmfMemory, Shorts.at(pcm).from(2 * n), NOTED_EVERY, lower, higher, scratch);
    encodeBands(sender.adpcm, lower, higher, NOTED_EVERY, Bytes.at(octets).from(n));
  }
}

function autoRow(codec: Codec): i32 {
  let row = 0;
  while (numberOf(row, Fact.Name) != changetype<i32>('auto') || !(numberOf(row, Fact.Codecs) & (1 << codec))) row++;
  return row;
}

/** Decodes `packets` of `payloads` into `out`. `schedule` has a `Packet` for each. */
export function receiveCall(
  state: usize,
  scratch: usize,
  model: usize,
  codec: Codec,
  bitrate: i32,
  enhancer: bool,
  payloads: usize,
  schedule: Ints,
  packets: i32,
  out: usize,
  logEnds: Ints,
): void {
  const stream = Stream.at(state);
  const scale = samplesPerMs(codec) / 8;
  initDecoder(state, scratch, codec, autoRow(codec), schedule[0] == 240 ? 30 : 20, bitrate, enhancer, 0, NaN, NaN, NaN);
  startTrace(logEnds);
  for (let packet = 0; packet < packets; packet++) {
    const row = changetype<Packet>(schedule.from(4 * packet));
    const samples = row.samples * scale;
    const bytes = bytesForSamples(stream, samples);
    const distance = row.samplesBeforeNext * scale;
    const next = payloads + bytesForSamples(stream, samples + distance);
    const nextBytes = bytesForSamples(stream, row.nextSamples * scale);
    if (row.isLost) concealLoss(state, scratch, model, 0, samples, next, nextBytes, distance, out, samples);
    else decodePacket(state, scratch, model, 0, payloads, bytes, out, samples);
    payloads += bytes;
    out += 2 * samples;
  }
}
