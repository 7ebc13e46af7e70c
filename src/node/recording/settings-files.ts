// Loss patterns, muting curves, models and session descriptions, from a file or as a user types them.
import { existsSync, statSync } from 'node:fs';
import { MUTING_NAMES } from '../../codec/catalogue.js';
import { createDecoder, type DecoderOptions } from '../../codec/index.js';
import { ByteReader } from '../../formats/byte-reader.js';
import { parseCurveFile } from '../../formats/curve-file.js';
import { FormatError, type Warn } from '../../formats/format-error.js';
import { parseLossModel, simulateLoss } from '../../formats/loss-models.js';
import { nameOf, parseParameters, toNumber } from '../../formats/parameters.js';
import { decodeText } from '../../formats/text.js';
import { patternOfFlags, type LossPattern } from '../../recording/simulated-loss.js';
import { MAX_SDP_CHARACTERS, parseSdp } from '../../rtp/wire/sdp.js';
import { CHUNK_BYTES, readChunks } from './descriptors.js';
import { naming } from './errors.js';

const MAX_LOSS_FILE_BYTES = 8 * 1024 * 1024;
const MAX_CURVE_FILE_BYTES = 1024 * 1024;
const MAX_MODEL_FILE_BYTES = 128 * 1024 * 1024;
const BARE_RATE = /^([\d.]+%|0?\.\d+)$/;

type Muting = NonNullable<DecoderOptions['muting']>;

export interface LossOptions {
  /** For a model. Default 1. */
  seed?: number | undefined;
  /** Called if a file has more flags than there were packets. */
  onWarning?: Warn | undefined;
}

async function readWholeFile(path: string, maxBytes: number): Promise<Uint8Array> {
  const stats = statSync(path);
  if (stats.isDirectory()) throw new FormatError('it is a folder, not a regular file');
  const reader = new ByteReader(readChunks(path, CHUNK_BYTES, maxBytes + 1));
  if (stats.size > maxBytes || (await reader.fill(maxBytes + 1))) {
    throw new FormatError(`it is too large: the limit is ${maxBytes} bytes`);
  }
  return reader.take(reader.available);
}

/** Takes the path of a loss file, or a loss model such as `gilbert:10%,burst=4`. */
export function readLossPattern(text: string, { seed, onWarning }: LossOptions = {}): Promise<LossPattern> {
  return naming(text, async () => {
    if (existsSync(text)) {
      if (seed !== undefined) throw new Error('--seed needs a loss model, such as --loss random:10%');
      // Its library takes a tenth of a short command's time to load.
      const { parseLossFile } = await import('../../formats/loss-file.js');
      return patternOfFlags(text, parseLossFile(await readWholeFile(text, MAX_LOSS_FILE_BYTES)), onWarning);
    }
    const model = parseLossModel(BARE_RATE.test(text) ? `random:${text}` : text, seed);
    return () => ({ dropsNext: simulateLoss(model) });
  });
}

async function parseMuting(text: string): Promise<unknown> {
  if (MUTING_NAMES.includes(text)) return text;
  if (existsSync(text)) return parseCurveFile(await readWholeFile(text, MAX_CURVE_FILE_BYTES));
  if (text.trimStart().startsWith('{')) return parseCurveFile(new TextEncoder().encode(text));
  const shape = nameOf(text);
  if (!MUTING_NAMES.includes(shape)) {
    throw new FormatError(`there is no such file, and it is not one of ${MUTING_NAMES.join(', ')}`);
  }
  const parameters = [...parseParameters(text, ['alpha', 'beta', 'gamma'])];
  if (parameters.length === 0) return shape;
  return { shape, ...Object.fromEntries(parameters.map(([key, value]) => [key, toNumber(value)])) };
}

/** Takes the path of a curve file, or a curve's name with any parameters, such as `sigmoid:alpha=0.5`. */
export function readMutingCurve(text: string): Promise<Muting> {
  return naming(text, async () => {
    const muting = (await parseMuting(text)) as Muting;
    try {
      createDecoder({ codec: 'g722', concealment: 'appendix-iv', muting });
    } catch (cause) {
      throw new FormatError((cause as Error).message, { cause });
    }
    return muting;
  });
}

export function readModel(path: string): Promise<Uint8Array> {
  return naming(path, () => readWholeFile(path, MAX_MODEL_FILE_BYTES));
}

export function readSdpFile(path: string): Promise<string> {
  return naming(path, async () => {
    const sdp = decodeText(await readWholeFile(path, MAX_SDP_CHARACTERS));
    if (parseSdp(sdp).length === 0) throw new FormatError('it is not the SDP of a call: it has no m=audio line');
    return sdp;
  });
}
