// What happened to one stream, and when, from its packets alone: nothing is decoded.
import type { Codec } from '../codec/index.js';
import { ArrivalClock, followAnchors, type Anchor } from '../recording/arrival-clock.js';
import { GAP_ALLOWANCE_MS, Sequencer, type Interval } from '../recording/sequencer.js';
import type { LossPattern } from '../recording/simulated-loss.js';
import type { RecordingStats } from '../recording/summary.js';
import type { TelephoneEvent } from '../rtp/intake/telephone-events.js';
import type { CallConditions } from '../rtp/intake/e-model.js';
import type { DropsNext } from '../rtp/intake/intake.js';
import type { LossSpan } from '../rtp/intake/ledger.js';
import type { Packet } from '../rtp/intake/packet.js';
import type { KeyPress, Loss, SenderChange } from './call.js';
import { reorderPacketsOf, type Stream } from './choose-streams.js';
import { isCodec } from './identify.js';
import { replayStreams, type Purpose } from './replay.js';
import type { CaptureFile } from './survey.js';

export const LEAST_PAUSE_MS = 500;

/** A fact, at a time of the capture's clock. */
export type Timed<Fact> = Omit<Fact, 'atSeconds'> & { atMs: number };

export interface StreamAnalysis {
  readonly stream: Stream;
  readonly stats: RecordingStats;
  /** None if it has no audio. */
  readonly anchors: readonly Anchor[];
  /** Of its audio, on the capture's clock. */
  readonly startMs: number;
  readonly endMs: number;
  /** How long a recording of it alone is, and how long its packets took to bring that. */
  readonly recordingMs: number;
  readonly arrivalsMs: number;
  /** Of its first audio packet. */
  readonly packetMs: number;
  readonly codec: Codec;
  /** By codec. */
  readonly conditions: readonly CallConditions[];
  readonly losses: readonly Timed<Loss>[];
  readonly pauses: readonly { startMs: number; endMs: number }[];
  readonly changes: readonly Timed<Omit<SenderChange, 'ssrc'>>[];
  readonly keyPresses: Timed<KeyPress>[];
  /** The highest in each second from the stream's first packet. It has holes where no audio came. */
  readonly jitterMs: readonly number[];
}

/** Packets that came at twice real time or more, as from a file, say nothing of when their sound was made. */
export function isUnpaced({ recordingMs, arrivalsMs }: Pick<StreamAnalysis, 'recordingMs' | 'arrivalsMs'>): boolean {
  return recordingMs > 2 * arrivalsMs + 1000;
}

/** A stream that was counted by stand-ins has a score only if they stood for one codec that the E-model knows. */
export function ratedConditionsOf({ stream, conditions }: StreamAnalysis): readonly CallConditions[] {
  if (!stream.some(({ standIn }) => standIn)) return conditions;
  const [{ name, sampleRate }] = stream[0].payloads;
  return isCodec(name) && sampleRate ? conditions.map((each) => ({ ...each, codec: name, sampleRate })) : [];
}

class StreamAnalyser extends Sequencer {
  readonly #clock: ArrivalClock;
  readonly #losses: LossSpan[] = [];
  readonly #changes: Timed<Omit<SenderChange, 'ssrc'>>[] = [];
  readonly #keyPresses: Timed<KeyPress>[] = [];
  readonly #jitterMs: number[] = [];
  readonly #pauses: { startMs: number; endMs: number }[] = [];
  /** Of the latest audio: when it arrived, and when it ended by the timestamps. */
  readonly #heard = { arrivalMs: NaN, endMs: NaN };
  #lostSinceAudioMs = 0;
  /** The codec and the run of the latest audio. */
  #codec: Codec | undefined;
  #run: unknown;
  #untimedMs = 0;

  constructor(
    readonly stream: Stream,
    dropPacket: DropsNext | undefined,
  ) {
    const onTelephoneEvent = ({ arrivalMs, durationMs, digit }: TelephoneEvent): unknown =>
      digit && this.#keyPresses.push({ atMs: arrivalMs, durationMs, digit });
    const { gapAllowanceMs } = stream[0].flow;
    const options = { reorderPackets: reorderPacketsOf(stream), gapAllowanceMs, dropPacket, onTelephoneEvent };
    super(options, (loss) => this.#losses.push(loss));
    this.#clock = new ArrivalClock(gapAllowanceMs);
  }

  override end(): StreamAnalysis {
    super.end();
    const { conditions } = this.ledger;
    const [{ packetMs, codec } = { packetMs: 0, codec: 'pcmu' as const }] = conditions;
    const lengths = { recordingMs: this.placeMs + this.#untimedMs, arrivalsMs: this.arrivalsMs };
    let anchors = this.#clock.anchors();
    if (isUnpaced(lengths)) anchors = [{ ...anchors[0], offsetMs: (this.firstArrivalMs ?? 0) - packetMs }];
    const [offsetOfLoss, offsetOfChange] = [followAnchors(anchors), followAnchors(anchors)];
    return {
      stream: this.stream,
      stats: this.stats,
      anchors,
      startMs: anchors[0]?.offsetMs,
      endMs: anchors[anchors.length - 1]?.offsetMs + this.placeMs,
      ...lengths,
      packetMs,
      codec,
      conditions,
      losses: this.#losses.map(({ atMs, lostMs, packets, followsPause }) => ({
        atMs: atMs + offsetOfLoss(followsPause ? atMs + lostMs : atMs),
        durationMs: lostMs,
        packets,
      })),
      pauses: this.#pauses,
      changes: this.#changes.map((change) => ({ ...change, atMs: change.atMs + offsetOfChange(change.atMs) })),
      keyPresses: this.#keyPresses,
      jitterMs: this.#jitterMs,
    };
  }

  protected override accept(packet: Packet): void {
    const series = this.#jitterMs;
    const second = Math.floor((packet.arrivalMs - this.stream[0].flow.first.timeMs) / 1000);
    if (packet.kind === 'audio' && second >= 0 && second < series.length + GAP_ALLOWANCE_MS / 1000) {
      series[second] = Math.max(series[second] ?? 0, packet.run.jitterMs);
    }
    super.accept(packet);
  }

  protected write(packet: Packet, { untimedMs, lostMs }: Interval): void {
    const { kind, codec, run } = packet;
    // These are left out of `placeMs`, since the arrival clock finds them by itself, with all of the stream to go by.
    this.#untimedMs += untimedMs;
    this.#lostSinceAudioMs += lostMs;
    if (kind !== 'audio') return;
    this.#notePause(packet);
    this.#clock.add(packet, this.placeMs);
    if (this.#codec && (codec !== this.#codec || run !== this.#run)) {
      this.#changes.push({ atMs: this.placeMs, reason: codec === this.#codec ? 'restart' : 'codec', codec });
    }
    this.#codec = codec;
    this.#run = run;
  }

  #notePause({ arrivalMs, durationMs }: Packet): void {
    const heard = this.#heard;
    const placeMs = this.placeMs + this.#untimedMs;
    if (placeMs - heard.endMs - this.#lostSinceAudioMs >= LEAST_PAUSE_MS) {
      this.#pauses.push({ startMs: heard.arrivalMs, endMs: Math.max(heard.arrivalMs, arrivalMs - durationMs) });
    }
    heard.arrivalMs = arrivalMs;
    heard.endMs = placeMs + durationMs;
    this.#lostSinceAudioMs = 0;
  }
}

/** One reading of the capture. `pattern` loses more of each stream's audio packets. */
export async function analyseStreams(
  capture: CaptureFile,
  streams: readonly Stream[],
  purpose: Purpose,
  pattern?: LossPattern,
): Promise<StreamAnalysis[]> {
  const replays = streams.map((flows) => ({ flows, open: (drops?: DropsNext) => new StreamAnalyser(flows, drops) }));
  return (await replayStreams(capture, replays, purpose, pattern)) as StreamAnalysis[];
}
