// Each kernel alone, and each codec's whole call, timed in bulk on speech by Benchmark.js.
import Benchmark from 'benchmark';
import { createDecoder, createEncoder, type Codec } from 'voxmend';
import { MUTING_NAMES } from '../../dist/internal/index.js';
import { probes, reserve, scratch } from '../../scripts/probes.mjs';
import { figure, printSection, printTable, quantile } from './print.js';
import { framesOf } from './signals.js';
import { BUILT_CODECS } from './subjects.js';

/** Calls walk through this many frames, which is more than a branch predictor can learn. */
const FRAMES = 500;
const OCTETS = 160;

export interface Kernel {
  readonly name: string;
  /** Gives the function to time, which takes the number of a frame. */
  readonly prepare: (speech: Int16Array) => (frame: number) => unknown;
}

/** The address of a frame of each signal in wasm memory, and of areas to write to. */
interface Addresses {
  readonly state: number;
  readonly pcm: number;
  readonly low: number;
  readonly high: number;
  readonly octets: number;
  readonly out: number;
  readonly out2: number;
}

function layOut(speech: Int16Array): Addresses[] {
  const [state, out, out2] = [probes.g722StateBytes(), 4 * OCTETS, 4 * OCTETS].map((size) => reserve(size).address);
  // One frame more than is used, since the pitch search reads almost two.
  const [pcm, low, high, octets] = [4, 2, 2, 1].map((width) => reserve(width * OCTETS * (FRAMES + 1)));
  pcm.samples.set(speech.subarray(0, pcm.samples.length));
  return Array.from({ length: FRAMES + 1 }, (_, i) => {
    const at = {
      state,
      pcm: pcm.address + 4 * OCTETS * i,
      low: low.address + 2 * OCTETS * i,
      high: high.address + 2 * OCTETS * i,
      octets: octets.address + OCTETS * i,
      out,
      out2,
    };
    probes.g722SplitBands(state, scratch, at.pcm, OCTETS, at.low, at.high);
    probes.g722EncodeBands(state, at.low, at.high, OCTETS, at.octets);
    return at;
  });
}

function inWasm(name: string, call: (at: Addresses) => unknown): Kernel {
  return {
    name,
    prepare: (speech) => {
      const frames = layOut(speech);
      return (frame) => call(frames[frame]);
    },
  };
}

function codecCalls(codec: Codec): Kernel[] {
  const encoder = createEncoder({ codec });
  const framesFor = (speech: Int16Array): Int16Array[] => framesOf(speech, encoder.sampleRate).slice(0, FRAMES);
  const decoding = (name: string, withOut: boolean): Kernel => ({
    name: `${codec} ${name}`,
    prepare: (speech) => {
      const frames = framesFor(speech);
      const packets = frames.map((frame) => encoder.encodeFrame(frame));
      const decoder = createDecoder({ codec });
      const options = withOut ? { out: frames[0].slice() } : undefined;
      return (frame) => decoder.decodeFrame(packets[frame], options);
    },
  });
  const encoding: Kernel = {
    name: `${codec} encodeFrame`,
    prepare: (speech) => {
      const frames = framesFor(speech);
      return (frame) => encoder.encodeFrame(frames[frame]);
    },
  };
  return [encoding, decoding('decodeFrame', false), decoding('decodeFrame with out', true)];
}

export const KERNELS: readonly Kernel[] = [
  inWasm('g722 transmit QMF', (at) => probes.g722SplitBands(at.state, scratch, at.pcm, OCTETS, at.out, at.out2)),
  inWasm('g722 ADPCM encoders', (at) => probes.g722EncodeBands(at.state, at.low, at.high, OCTETS, at.out)),
  inWasm('g722 ADPCM decoders', (at) =>
    probes.g722DecodeBands(at.state, scratch, at.octets, OCTETS, 0, at.out, at.out2),
  ),
  inWasm('g722 receive QMF', (at) => probes.g722MergeBands(at.state, scratch, at.low, at.high, OCTETS, at.out)),
  inWasm('g722 appendix-iv LP analysis', (at) => probes.appendixIvLpAnalysis(scratch, at.low, at.out)),
  inWasm('g722 appendix-iv pitch search', (at) => probes.appendixIvPitchSearch(scratch, at.low, at.out)),
  ...MUTING_NAMES.map((name, shape) =>
    inWasm(`g722 appendix-iv ${name} gains`, (at) =>
      probes.mutingGains(scratch, shape, NaN, NaN, NaN, 0, OCTETS, OCTETS, at.out),
    ),
  ),
  ...BUILT_CODECS.flatMap(codecCalls),
];

function microsecondsOf({ name, prepare }: Kernel, speech: Int16Array): number[] {
  const call = prepare(speech);
  let frame = 0;
  const benchmark = new Benchmark(name, () => call((frame = (frame + 1) % FRAMES)), {
    minTime: 0.002,
    maxTime: 0.15,
    minSamples: 20,
  }).run();
  if (benchmark.error) throw benchmark.error;
  return benchmark.stats.sample.map((seconds) => 1e6 * seconds);
}

export function printKernelReport(chosen: readonly Kernel[], speech: Int16Array): void {
  printSection('Kernels', 'Microseconds for 20 ms of speech, in the fastest and the median batch of calls.');
  printTable(
    ['Kernel', 'fastest', 'median'],
    chosen.map((kernel) => {
      const samples = microsecondsOf(kernel, speech);
      return [kernel.name, figure(Math.min(...samples)), figure(quantile(samples, 0.5))];
    }),
  );
}
