// The ledger's figures as summaries, JSON and pages give them. Each name is worked out here and nowhere else.
import type { Codec } from '../codec/index.js';
import { hexSsrc, round } from '../formats/words.js';
import { StreamStats } from '../rtp/intake/stats.js';

export class RecordingStats extends StreamStats {
  /** The samples of pauses that had no comfort noise. */
  silentSamples = 0;
  /** What the limit on gaps has left out. */
  pausesShortenedMs = 0;
}

export interface LossCounts {
  /** The packets that were sent, each counted once. */
  expectedPackets: number;
  /** The packets that never arrived. Duplicates do not lower it. */
  lostPackets: number;
  /** `lostPackets` as a percentage of `expectedPackets`, to one decimal. */
  lostPercent: number;
}

export interface PacketCounts extends LossCounts {
  /** The packets that arrived, with their duplicates. */
  packets: number;
  /** The same as `lostPackets`. */
  missingPackets: number;
  duplicatePackets: number;
  reorderedPackets: number;
  /** The lost packets whose audio came in a redundant copy (RFC 2198). */
  recoveredPackets: number;
}

/** One RTP stream as it was decoded. */
export interface Recording extends PacketCounts {
  /** Eight hexadecimal digits, or null if no packet came. */
  ssrc: string | null;
  codecs: Codec[];
  sampleRate: number;
  samples: number;
  seconds: number;
  concealedSamples: number;
  /** The number of unbroken stretches of concealment. */
  bursts: number;
  stats: StreamStats;
}

export function sumOf<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + valueOf(item), 0);
}

export function countLoss(lostPackets: number, expectedPackets: number): LossCounts {
  return { expectedPackets, lostPackets, lostPercent: round((100 * lostPackets) / Math.max(1, expectedPackets), 1) };
}

/** The sums over one or more streams. */
export function countPackets(streams: readonly StreamStats[]): PacketCounts {
  const packets = sumOf(streams, (stats) => stats.packetsReceived);
  const missingPackets = sumOf(streams, (stats) => stats.packetsMissing);
  const duplicatePackets = sumOf(streams, (stats) => stats.packetsDuplicated);
  return {
    packets,
    ...countLoss(missingPackets, packets - duplicatePackets + missingPackets),
    missingPackets,
    duplicatePackets,
    reorderedPackets: sumOf(streams, (stats) => stats.packetsReordered),
    recoveredPackets: sumOf(streams, (stats) => stats.packetsRecovered),
  };
}

export function summarise(stats: StreamStats, codecs: Codec[], sampleRate: number, samples: number): Recording {
  const { concealedSamples, concealmentEvents: bursts } = stats;
  const ssrc = stats.ssrc === undefined ? null : hexSsrc(stats.ssrc);
  const seconds = samples / sampleRate;
  return { ssrc, codecs, sampleRate, samples, seconds, ...countPackets([stats]), concealedSamples, bursts, stats };
}
