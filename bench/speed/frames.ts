// Times each kind of frame for some decoders of one codec, in turns with that codec's peers.
import { timePeer, type Peer } from './peers.js';
import { quantile } from './print.js';
import { FRAME_KINDS, kindOf, lossPattern, Replay, type FrameKind } from './replay.js';
import { SPEECH_FRAMES, type Stream } from './signals.js';
import type { Subject } from './subjects.js';

/** In microseconds. The median is of speech, and the others are of all signals. */
export interface Spread {
  readonly median: number;
  readonly p999: number;
  readonly worst: number;
  readonly worstSignal: string;
}

export interface LossyTiming {
  /** `ignored` if the samples are the same with it and without; both ways are then in this timing. */
  readonly next: 'no' | 'yes' | 'ignored';
  readonly kinds: Readonly<Record<FrameKind, Spread>>;
  /** The 99.9th percentile of all frames in a single replay, with the machine's noise left in. */
  readonly noisyP999: number;
}

export interface SubjectTiming {
  readonly subject: Subject;
  readonly noLoss: Spread;
  readonly lossy: readonly LossyTiming[];
  /** Of `auto` alone. */
  readonly effort?: EffortTiming | undefined;
}

export interface EffortTiming {
  /** What a single loss with `next` adds to its frame and the two after it. */
  readonly singleLoss: Spread;
  /** Of all frames under loss, with low effort. */
  readonly low: Spread;
}

export interface CodecTiming {
  readonly stream: Stream;
  readonly subjects: readonly SubjectTiming[];
  /** The fastest first. */
  readonly peers: readonly { name: string; good: Spread; sameSamples: boolean }[];
}

function spreadOf(stream: Stream, series: readonly Float64Array[], picks = (_index: number) => true): Spread {
  const frames = series.flatMap((times) => Array.from(times, (time, i) => ({ time, i })).filter(({ i }) => picks(i)));
  const slowest = frames.reduce((a, b) => (b.time > a.time ? b : a));
  const speech = frames.filter(({ i }) => i < SPEECH_FRAMES).map(({ time }) => time);
  const all = frames.map(({ time }) => time);
  return {
    median: quantile(speech, 0.5),
    p999: quantile(all, 0.999),
    worst: slowest.time,
    worstSignal: stream.signals[slowest.i],
  };
}

function lossyTiming(stream: Stream, lost: boolean[], next: LossyTiming['next'], replays: Replay[]): LossyTiming {
  const series = replays.map(({ shortest }) => shortest);
  const kinds = FRAME_KINDS.map((kind) => [kind, spreadOf(stream, series, (i) => kindOf(lost, i) === kind)]);
  return {
    next,
    kinds: Object.fromEntries(kinds) as LossyTiming['kinds'],
    noisyP999: quantile(replays[0].latest, 0.999),
  };
}

function effortTiming(stream: Stream, lost: boolean[], noLoss: Replay, withNext: Replay, low: Replay): EffortTiming {
  const added = (i: number): number => withNext.shortest[i] - noLoss.shortest[i];
  const isSingle = (i: number): boolean => lost[i] && !lost[i - 1] && lost[i + 1] === false && lost[i + 2] === false;
  return {
    singleLoss: spreadOf(stream, [withNext.shortest.map((_, i) => added(i) + added(i + 1) + added(i + 2))], isSingle),
    low: spreadOf(stream, [low.shortest]),
  };
}

export function timeFrames(stream: Stream, subjects: Subject[], allPeers: Peer[], replays: number): CodecTiming {
  const { codec, packets } = stream;
  const lost = lossPattern(packets.length);
  const arrived = packets.map((packet, i) => (lost[i] ? null : packet));
  // The checksums' replays also warm the engine up.
  const ours = subjects.map((subject) => {
    const noLoss = new Replay(subject.options, packets);
    const without = new Replay(subject.options, arrived);
    const withNext = new Replay(subject.options, arrived, true);
    const low = subject.options.concealment === 'auto' ? new Replay(subject.options, arrived, true) : undefined;
    if (low) low.effort = 'low';
    return { subject, noLoss, without, withNext, low, usesNext: without.checksum() !== withNext.checksum() };
  });
  const peers = allPeers
    .filter(({ codecs }) => codecs.includes(codec))
    .map((peer) => ({ peer, microseconds: new Float64Array(packets.length).fill(Infinity) }));

  // Taking turns gives every decoder, and every peer, the same share of the machine's slow spells.
  for (let round = 0; round < replays; round++) {
    for (const { noLoss, without, withNext, low } of ours)
      for (const replay of [noLoss, without, withNext, low]) replay?.run();
    for (const { peer, microseconds } of peers) {
      timePeer(peer, codec, packets, 2).microseconds.forEach((time, i) => {
        microseconds[i] = Math.min(microseconds[i], time);
      });
    }
  }

  const speech = packets.slice(0, SPEECH_FRAMES);
  const checksum = new Replay({ codec }, speech).checksum();
  return {
    stream,
    subjects: ours.map(({ subject, noLoss, without, withNext, low, usesNext }) => ({
      subject,
      effort: low && effortTiming(stream, lost, noLoss, withNext, low),
      noLoss: spreadOf(stream, [noLoss.shortest]),
      lossy: usesNext
        ? [lossyTiming(stream, lost, 'no', [without]), lossyTiming(stream, lost, 'yes', [withNext])]
        : [lossyTiming(stream, lost, 'ignored', [without, withNext])],
    })),
    peers: peers
      .map(({ peer, microseconds }) => ({
        name: peer.name,
        good: spreadOf(stream, [microseconds]),
        sameSamples: timePeer(peer, codec, speech, 1).checksum === checksum,
      }))
      .sort((a, b) => a.good.median - b.good.median),
  };
}
