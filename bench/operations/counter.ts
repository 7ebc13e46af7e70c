// Decodes calls with the metered kernels, which are the product's own with a counter added.
import { readFileSync } from 'node:fs';
import type { DecoderOptions, Effort } from 'voxmend';
import { findCompanion, readDecoderOptions, shippedModel, type kernels } from '../../dist/internal/index.js';
import { lookAhead } from '../../test/support/look-ahead.js';
import { meter } from './meter.js';

const PAGE_BYTES = 65536;
const STATE_BYTES = 65536;
/** Vector loops may read this far past the end of an area. */
const SLACK_BYTES = 64;

/** A decoder and the way in which it is used. */
export interface Setting {
  readonly name: string;
  readonly options: DecoderOptions;
  readonly packetMs: number;
  readonly effort?: Effort;
}

export interface Call {
  /** With `null` for each lost packet. */
  readonly arrived: readonly (Uint8Array | null)[];
  /** How many packets after each gap the host shows. */
  readonly packetsAhead: number;
}

const module = await meter(readFileSync(new URL('../../build/kernels.wasm', import.meta.url)));
const metered = new WebAssembly.Instance(module).exports as unknown as typeof kernels & {
  operations: { value: bigint };
};
let firstFree = metered.firstFreeAddress();

function reserve(byteLength: number): number {
  const address = firstFree;
  firstFree += (byteLength + SLACK_BYTES + 15) & ~15;
  metered.memory.grow(Math.max(0, Math.ceil((firstFree - metered.memory.buffer.byteLength) / PAGE_BYTES)));
  return address;
}

const write = (address: number, bytes: Uint8Array): void => new Uint8Array(metered.memory.buffer).set(bytes, address);

const state = reserve(STATE_BYTES);
const scratch = reserve(metered.scratchBytes());
const input = reserve(metered.packetAreaBytes());
const out = reserve(metered.packetAreaBytes());
const modelsByKind = new Map([['', 0]]);

function modelOf(kind = ''): number {
  let address = modelsByKind.get(kind);
  if (address === undefined) {
    const bytes = shippedModel(kind);
    modelsByKind.set(kind, (address = reserve(bytes.length)));
    write(address, bytes);
  }
  return address;
}

/** The instructions that each packet of the call takes. */
export function countCall({ options, packetMs, effort }: Setting, { arrived, packetsAhead }: Call): number[] {
  const { codecNumber, concealer, frameMs, bitrate, enhancer, muting } = readDecoderOptions(options);
  const common = [state, scratch, modelOf(concealer.modelKind), modelOf(findCompanion(concealer)?.modelKind)] as const;
  const samples = (metered.codecSampleRate(codecNumber) * packetMs) / 1000;
  const curve = [muting.shape, muting.alpha, muting.beta, muting.gamma] as const;
  metered.initDecoder(state, scratch, codecNumber, concealer.row, frameMs, bitrate, Number(enhancer), ...curve);

  return arrived.map((payload, index) => {
    const { next, samplesBeforeNext } = lookAhead(arrived, index, samples, packetsAhead);
    write(input, payload ?? next);
    if (effort === 'low') metered.lowerEffort(state);
    metered.operations.value = 0n;
    const result = payload
      ? metered.decodePacket(...common, input, payload.length, out, samples)
      : metered.concealLoss(...common, samples, input, next.length, samplesBeforeNext, out, samples);
    if (result !== samples) throw new Error(`The kernels gave ${result} for a packet of ${samples} samples`);
    return Number(metered.operations.value);
  });
}
