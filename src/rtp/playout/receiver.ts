import { checkOptionNames, isSamples, wrongType } from '../../codec/checks.js';
import { checkEffort, startOf, type Effort } from '../../codec/frame-options.js';
import type { FrameInfo } from '../intake/frames.js';
import { warnOnConsole } from '../intake/notices.js';
import { Intake, INTAKE_OPTION_NAMES, type DropsNext, type IntakeOptions } from '../intake/intake.js';
import { Ledger } from '../intake/ledger.js';
import { checkCallback, checkOutputRate, checkTime, checkWholeNumber } from '../wire/checks.js';
import type { PayloadTypes } from '../wire/payload-types.js';
import type { Reception } from '../wire/rtcp.js';
import { chooseDecoders, DECODER_OPTION_NAMES, type CallDecoderOptions } from './decoder-choice.js';
import type { FrameKind } from './output-buffer.js';
import { Playout, type PlayoutSettings } from './playout.js';
import { RtpReceiverStats } from './stats.js';

/** One break in the sender's audio. */
export interface Loss {
  /** When the listener began to miss it, on the clock of `pull`. */
  atMs: number;
  /** The sum of the two below. */
  durationMs: number;
  /** Audio that was never played: it did not come, or came too late. */
  lostMs: number;
  /** The wait for audio that was then played. */
  lateMs: number;
}

export interface RtpReceiverOptions extends IntakeOptions, CallDecoderOptions {
  /** Of the output, whatever the codec: from 8000 to 48000 Hz. Default 16000. */
  sampleRate?: number | undefined;
  /** The length of a pulled frame, whatever the packets' length: from 5 to 120 ms. Default 20. */
  frameMs?: number | undefined;
  /** The least time for which a packet that had no jitter waits. Default 40, which lets concealment use `next`. */
  minDelayMs?: number | undefined;
  /** The most, up to 5000. Default 400, or 5000 once `pushFrame` is used. It is raised to two frames above the minimum if it is less. */
  maxDelayMs?: number | undefined;
  /** Called once for each break in the sender's audio, when it has ended. */
  onLoss?: ((loss: Loss) => void) | undefined;
}

export interface PullOptions {
  /** Where to write the frame. The result is this array, or a view of its start if it is longer than a frame. */
  out?: Int16Array | undefined;
  /** `low` conceals whatever is missing in this frame cheaply, for a host that is running late. Default `full`. */
  effort?: Effort | undefined;
}

/** One frame of samples, which also says how it was made. */
export type AudioFrame = Int16Array & { kind: FrameKind };

const OWN_OPTION_NAMES = ['sampleRate', 'frameMs', 'minDelayMs', 'maxDelayMs', 'onLoss'];
const OPTION_NAMES = [...INTAKE_OPTION_NAMES, ...OWN_OPTION_NAMES, ...DECODER_OPTION_NAMES];
const PULL_OPTION_NAMES = ['out', 'effort'];
const DEFAULT_MIN_DELAY_MS = 40;
const DEFAULT_MAX_DELAY_MS = 400;
const DELAY_LIMIT_MS = 5000;

function readSettings(options: RtpReceiverOptions): PlayoutSettings {
  const { sampleRate = 16000, frameMs = 20, minDelayMs, maxDelayMs } = options;
  const frameSamples = (checkOutputRate(sampleRate) * checkWholeNumber('frameMs', frameMs, 5, 120)) / 1000;
  if (!Number.isInteger(frameSamples)) {
    throw new RangeError(`frameMs must be a whole number of samples, but ${frameMs} ms at ${sampleRate} Hz is not`);
  }
  if (minDelayMs !== undefined) checkWholeNumber('minDelayMs', minDelayMs, 0, DELAY_LIMIT_MS);
  if (maxDelayMs !== undefined) checkWholeNumber('maxDelayMs', maxDelayMs, minDelayMs ?? 0, DELAY_LIMIT_MS);
  const highestMs = maxDelayMs ?? DEFAULT_MAX_DELAY_MS;
  const lowestMs = minDelayMs ?? Math.max(0, Math.min(DEFAULT_MIN_DELAY_MS, highestMs - 2 * frameMs));
  const limits = { minDelayMs: lowestMs, maxDelayMs: Math.max(highestMs, lowestMs + 2 * frameMs) };
  return { sampleRate, frameMs, frameSamples, ...limits };
}

/**
 * Turns one call's datagrams into steady audio. It has no socket, timer or clock: give `push` and `pull` times from
 * one clock of your own, in milliseconds. It holds no resource, so one that is no longer needed is garbage-collected.
 */
export class RtpReceiver {
  /** Of the output, in hertz. */
  readonly sampleRate: number;
  /** How often to pull, in milliseconds. */
  readonly frameMs: number;
  readonly frameSamples: number;
  readonly #ledger: Ledger<RtpReceiverStats>;
  readonly #intake: Intake;
  readonly #playout: Playout;
  readonly #hasDefaultMaxDelay: boolean;

  constructor(options: RtpReceiverOptions = {}, /** @internal */ dropsNext?: DropsNext) {
    checkOptionNames('the options of a receiver', options, OPTION_NAMES);
    const settings = readSettings(options);
    this.sampleRate = settings.sampleRate;
    this.frameMs = settings.frameMs;
    this.frameSamples = settings.frameSamples;
    this.#hasDefaultMaxDelay = options.maxDelayMs === undefined;
    const { onLoss } = options;
    checkCallback('onLoss', onLoss);
    this.#ledger = new Ledger(new RtpReceiverStats(), ({ atMs, lostMs, lateMs }) => {
      if (onLoss) this.#intake.defer(() => onLoss({ atMs, durationMs: lostMs + lateMs, lostMs, lateMs }));
    });
    this.#playout = new Playout(settings, chooseDecoders(options), this.#ledger);
    const onWarning = options.onWarning ?? warnOnConsole;
    this.#intake = new Intake({ ...options, onWarning }, this.#playout.buffer, this.#ledger, dropsNext);
  }

  /** A snapshot. */
  get stats(): RtpReceiverStats {
    return this.#ledger.stats(this.#playout.meanDelayMs);
  }

  /** Received audio that has not been pulled. At the end of a call, pull until this is 0. */
  get bufferedMs(): number {
    return this.#playout.bufferedMs;
  }

  /** Takes any datagram from the call's port, and copies what it needs. What it cannot use, it counts in `stats`. */
  push(datagram: Uint8Array, arrivalMs: number): void {
    this.#intake.push(datagram, arrivalMs);
  }

  /** Takes audio that did not come as RTP, and copies it. A hole in the timestamps is concealed. */
  pushFrame(payload: Uint8Array | Int16Array, frame: FrameInfo, arrivalMs: number): void {
    // Frames mostly come over TCP, which stalls but loses nothing, so what it held back is worth playing.
    if (this.#hasDefaultMaxDelay) this.#playout.raiseMaxDelay(DELAY_LIMIT_MS);
    this.#intake.pushFrame(payload, frame, arrivalMs);
  }

  /** Returns the next frame. Call it every `frameMs`. Without `out`, the frame is the caller's to keep. */
  pull(nowMs: number, options?: PullOptions): AudioFrame {
    checkTime('nowMs', nowMs);
    const frame = this.#frameFor(options) as AudioFrame;
    this.#intake.passTime(nowMs);
    frame.kind = this.#playout.pull(nowMs, frame, options?.effort);
    return frame;
  }

  /** Replaces the payload map, for the packets that arrive from now on. */
  setPayloadTypes(payloadTypes: PayloadTypes): void {
    this.#intake.setPayloadTypes(payloadTypes);
  }

  /** Replaces the payload map with that of a session description, or of an offer and its answer. */
  setSdp(sdp: string | readonly string[]): void {
    this.#intake.setSdp(sdp);
  }

  /** @internal For the socket's RTCP. */
  get reception(): Reception | undefined {
    return this.#intake.reception;
  }

  /** @internal For the socket's latch. */
  expectsAudioIn(datagram: Uint8Array): boolean {
    return this.#intake.expectsAudioIn(datagram);
  }

  #frameFor(options: PullOptions | undefined): Int16Array {
    if (options !== undefined) checkOptionNames('the options of pull', options, PULL_OPTION_NAMES);
    checkEffort(options?.effort);
    const out = options?.out;
    if (out === undefined) return new Int16Array(this.frameSamples);
    if (!isSamples(out)) throw wrongType('out', 'an Int16Array', out);
    if (out.length < this.frameSamples) {
      throw new RangeError(`out has room for ${out.length} samples, but a frame has ${this.frameSamples}`);
    }
    return startOf(out, this.frameSamples);
  }
}
