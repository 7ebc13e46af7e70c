// Times single frames, and tells a frame's own cost from the machine's noise.
//
// A decoder is deterministic, so the same frame of the same stream does the same work in every replay. An interrupt,
// another process or the garbage collector can only add time, and seldom hits one frame in every replay. A frame's own
// cost is therefore its shortest time, less the cost of reading the clock. peers/driver.c does the same for the peers.
import { createDecoder, type Decoder, type DecoderOptions, type FrameOptions } from 'voxmend';
import { lookAhead } from '../../test/support/look-ahead.js';
import { FRAME_MS, seededRandom } from './signals.js';

export const FRAME_KINDS = ['good', 'first lost', 'still lost', 'recovering'] as const;
export type FrameKind = (typeof FRAME_KINDS)[number];

/** In packets. One burst is long enough for every concealer to fall silent or nearly so. */
const BURSTS = [1, 2, 1, 3, 1, 2, 1, 4, 1, 2, 1, 12];
const GAPS = [1, 2, 2, 3, 4, 6];
/** All that `auto` reads of what follows a gap, which is the dearest that a host can show. */
const PACKETS_AHEAD = 4;
const WARM_UP_FRAMES = 100;

/** Loses about 45% of the packets, so that each kind has a thousand frames or more for its 99.9th percentile. */
export function lossPattern(packets: number): boolean[] {
  const random = seededRandom(3);
  const lost: boolean[] = [];
  for (let burst = 0; lost.length < packets; burst++) {
    const gap = GAPS[Math.floor(random() * GAPS.length)];
    lost.push(...Array<boolean>(gap).fill(false), ...Array<boolean>(BURSTS[burst % BURSTS.length]).fill(true));
  }
  return lost.slice(0, packets);
}

export function kindOf(lost: readonly boolean[], index: number): FrameKind {
  if (lost[index]) return lost[index - 1] ? 'still lost' : 'first lost';
  return lost[index - 1] ? 'recovering' : 'good';
}

function clockCostMs(): number {
  let shortest = Infinity;
  for (let trial = 0; trial < 100_000; trial++) {
    const start = performance.now();
    shortest = Math.min(shortest, performance.now() - start);
  }
  return shortest;
}

const CLOCK_MS = clockCostMs();

type TimedDecoder = Pick<Decoder, 'sampleRate' | 'decodeFrame' | 'reset'>;

/** One decoder on one sequence of packets, of which the lost ones are `null`. */
export class Replay {
  /** Each frame's own cost, in microseconds. */
  readonly shortest: Float64Array;
  /** What the latest replay measured, noise and all. */
  readonly latest: Float64Array;
  effort: FrameOptions['effort'];
  readonly #decoder: TimedDecoder;
  readonly #out: Int16Array;
  readonly #ahead: readonly (FrameOptions | undefined)[];

  constructor(
    options: DecoderOptions,
    readonly arrived: readonly (Uint8Array | null)[],
    passesNext = false,
    create: (options: DecoderOptions) => TimedDecoder = createDecoder,
  ) {
    this.#decoder = create(options);
    this.#out = new Int16Array((this.#decoder.sampleRate * FRAME_MS) / 1000);
    this.#ahead = arrived.map((packet, i) =>
      passesNext && !packet ? lookAhead(arrived, i, this.#out.length, PACKETS_AHEAD) : undefined,
    );
    this.shortest = new Float64Array(arrived.length).fill(Infinity);
    this.latest = new Float64Array(arrived.length);
  }

  /** Decodes the stream from its start. `inspect` sees each frame, outside the timing. */
  run(inspect?: (samples: Int16Array) => void): void {
    // Otherwise the first frame of each kind would meet cold caches in every replay, and pass for the slowest.
    this.#time(WARM_UP_FRAMES);
    this.#time(this.arrived.length, inspect);
  }

  #time(frames: number, inspect?: (samples: Int16Array) => void): void {
    const { arrived, shortest, latest } = this;
    const decoder = this.#decoder;
    const options: FrameOptions = { out: this.#out, next: null, effort: this.effort };
    decoder.reset();
    for (let i = 0; i < frames; i++) {
      const packet = arrived[i];
      options.next = this.#ahead[i]?.next;
      options.samplesBeforeNext = this.#ahead[i]?.samplesBeforeNext;
      const start = performance.now();
      const samples = decoder.decodeFrame(packet, options);
      latest[i] = 1000 * (performance.now() - start - CLOCK_MS);
      shortest[i] = Math.min(shortest[i], latest[i]);
      inspect?.(samples);
    }
  }

  /** Runs once, and gives the checksum that peers/driver.c would print for the same samples. */
  checksum(): number {
    let checksum = 0;
    this.run((samples) => {
      for (let n = 0; n < samples.length; n++) checksum = (Math.imul(31, checksum) + samples[n]) | 0;
    });
    return checksum >>> 0;
  }
}
