import { checkChoice, checkOptionNames, isBytes, isSamples, wrongType } from '../../codec/checks.js';
import { checkTime, checkWholeNumber } from '../wire/checks.js';
import { RTP_HEADER_BYTES, VERSION_2_ALONE } from '../wire/datagram.js';
import { AudioQueue } from './audio-queue.js';
import { FORMAT_OPTION_NAMES, readFormat, type FormatOptions, type SenderFormat } from './format.js';
import { DIGITS, readKeyPresses, type DigitOptions, type KeyPress } from './key-press.js';
import { Payloader } from './payloader.js';
import { Schedule } from './schedule.js';

export interface RtpSenderOptions extends FormatOptions {
  /** Of the input, whatever the codec: from 8000 to 48000 Hz. Default 16000, as the receiver's output. */
  sampleRate?: number | undefined;
  /** With nothing queued: `pause` (the default) sends nothing, and `silence` keeps the packets coming. */
  idle?: 'pause' | 'silence' | undefined;
  /** The most that may be queued, up to an hour. Default 120000. */
  maxQueuedMs?: number | undefined;
  /** Random by default, as are the first `sequenceNumber` and `timestamp`. */
  ssrc?: number | undefined;
  sequenceNumber?: number | undefined;
  timestamp?: number | undefined;
}

export interface RtpSenderStats {
  ssrc: number;
  packetsSent: number;
  /** Of payloads, without RTP headers. */
  bytesSent: number;
}

/** One packet's worth of audio, without an RTP header. */
export interface EncodedFrame {
  payload: Uint8Array;
  /** Where it begins, counted from the first pull. Pauses count too. */
  timestampMs: number;
}

interface Outgoing {
  payloadType: number;
  marker: boolean;
  timestamp: number;
  payload: Uint8Array;
}

const OWN_OPTION_NAMES = ['sampleRate', 'idle', 'maxQueuedMs', 'ssrc', 'sequenceNumber', 'timestamp'];
const OPTION_NAMES = [...FORMAT_OPTION_NAMES, ...OWN_OPTION_NAMES];
const MARKER_BIT = 0x80;
/**
 * A live source that is never late can still leave a packet unfinished for a packet's time, since its chunks end
 * elsewhere. The sender waits that long and this much more, for the timers on both sides.
 */
const TIMER_SLACK_MS = 10;
/** A writer that is further ahead than this is not live, so when its audio runs out, the prompt has ended. */
const MAX_LIVE_LEAD_MS = 2000;

function givenOrRandom(name: string, value: number | undefined, bits: number): number {
  return value === undefined ? Math.floor(Math.random() * 2 ** bits) : checkWholeNumber(name, value, 0, 2 ** bits - 1);
}

/**
 * Turns audio and key presses into one call's datagrams. It has no socket, timer or clock: call `pull` at least every
 * `frameMs`, with times from a clock of your own. One that is no longer needed is garbage-collected.
 */
export class RtpSender {
  /** Of the input, in hertz. */
  readonly sampleRate: number;
  readonly maxQueuedMs: number;
  readonly #wishes: FormatOptions;
  readonly #sendsSilence: boolean;
  readonly #audio = new AudioQueue();
  #keys: KeyPress[] = [];
  readonly #schedule = new Schedule();
  readonly #stats: RtpSenderStats;
  #format: SenderFormat;
  #payloader: Payloader;
  readonly #firstSequenceNumber: number;
  /** Of the packet time that comes next. It keeps the fraction of a tick that a pause may leave. */
  #timestamp: number;
  /** The timestamp at which audio would follow on from the last. At any other, a talkspurt begins. */
  #audioEnd: number | undefined;
  /** The time of the first pull after the last write. */
  #wroteAtMs: number | undefined;
  /** Whether the last packet time was filled with written audio. */
  #isInTalkspurt = false;
  /** When the last write came: before its talkspurt had begun, during it, or far ahead of its time. */
  #lastWrite: 'first' | 'live' | 'ahead' = 'first';
  /** Where the packet time that comes next begins. */
  #elapsedMs = 0;

  constructor(options: RtpSenderOptions) {
    checkOptionNames('the options of a sender', options, OPTION_NAMES);
    const { sampleRate = 16000, idle = 'pause', maxQueuedMs = 120_000, codec, frameMs, redundancy, srtp } = options;
    this.sampleRate = checkWholeNumber('sampleRate', sampleRate, 8000, 48000);
    this.maxQueuedMs = checkWholeNumber('maxQueuedMs', maxQueuedMs, 120, 3_600_000);
    checkChoice('idle', idle, ['pause', 'silence']);
    this.#sendsSilence = idle === 'silence';
    this.#stats = { ssrc: givenOrRandom('ssrc', options.ssrc, 32), packetsSent: 0, bytesSent: 0 };
    this.#firstSequenceNumber = givenOrRandom('sequenceNumber', options.sequenceNumber, 16);
    this.#timestamp = givenOrRandom('timestamp', options.timestamp, 32);
    this.#wishes = { codec, frameMs, redundancy, srtp };
    this.#format = readFormat(options);
    this.#payloader = new Payloader(this.#format, sampleRate);
  }

  /** What was chosen, from the options or the description. */
  get format(): SenderFormat {
    return this.#format;
  }

  /** A packet's length, and the longest time that may pass between pulls. */
  get frameMs(): number {
    return this.#format.frameMs;
  }

  /** A snapshot. */
  get stats(): RtpSenderStats {
    return { ...this.#stats };
  }

  /** Audio and key presses that have not been sent. */
  get queuedMs(): number {
    return this.#keys.reduce((sum, key) => sum + key.remainingMs, (1000 * this.#audio.length) / this.sampleRate);
  }

  /**
   * Queues a copy of mono samples, or of their signed 16-bit little-endian bytes, which may be cut anywhere. If they do
   * not all fit, it throws and queues none.
   */
  write(pcm: Int16Array | Uint8Array): void {
    if (!isSamples(pcm) && !isBytes(pcm)) throw wrongType('pcm', 'an Int16Array, or its bytes in a Uint8Array', pcm);
    this.#checkRoom((1000 * this.#audio.samplesIn(pcm)) / this.sampleRate);
    this.#audio.write(pcm);
    if (pcm.length === 0) return;
    this.#wroteAtMs = undefined;
    const isAhead = 1000 * this.#audio.length > MAX_LIVE_LEAD_MS * this.sampleRate;
    this.#lastWrite = isAhead ? 'ahead' : this.#isInTalkspurt ? 'live' : 'first';
  }

  /** Queues key presses, after the audio that has been written. */
  sendDigits(digits: string, options: DigitOptions = {}): void {
    const { events } = this.#format;
    if (!events) throw new RangeError('Keys need telephone-event in the sdp, or an eventPayloadType');
    const keys = readKeyPresses(digits, options, events, this.#audio.written);
    this.#checkRoom(keys.length * (keys.at(0)?.remainingMs ?? 0));
    for (const key of keys) this.#keys.push(key);
  }

  /** Drops what is queued, for barge-in, and returns how many milliseconds that was. A key that is down still ends. */
  clear(): number {
    const { queuedMs } = this;
    this.#audio.clear();
    this.#endTalkspurt();
    this.#payloader.dropTail();
    this.#keys.length = this.#keys.at(0)?.timestamp === undefined ? 0 : 1;
    return queuedMs - this.queuedMs;
  }

  /** Returns the datagram that is due, if any, which is the caller's to keep. After a delay, several may be due. */
  pull(nowMs: number): Uint8Array<ArrayBuffer> | undefined {
    const outgoing = this.#next(nowMs);
    return outgoing && this.#datagramOf(outgoing);
  }

  /** Like `pull`, but gives the audio without RTP, as for a WebSocket. Key presses have no frames, and pass as a pause. */
  pullFrame(nowMs: number): EncodedFrame | undefined {
    const { red, payloadType, frameMs } = this.#format;
    if (red) throw new RangeError('pullFrame gives plain payloads, so leave out redundancy');
    for (let outgoing; (outgoing = this.#next(nowMs));) {
      if (outgoing.payloadType !== payloadType) continue;
      this.#count(outgoing);
      return { payload: outgoing.payload.slice(), timestampMs: this.#elapsedMs - frameMs };
    }
    return undefined;
  }

  /** Follows a new description, as after a re-INVITE. The stream and the queue go on. If it throws, nothing changes. */
  setSdp(sdp: string | readonly string[]): void {
    const format = readFormat({ ...this.#wishes, sdp: sdp ?? null });
    const coding = ({ codec, payloadType, clockRate, frameMs, mode, red }: SenderFormat): string =>
      JSON.stringify([codec, payloadType, clockRate, frameMs, mode, red]);
    // A description that only refreshes the session must not restart the encoder.
    if (coding(format) !== coding(this.#format)) this.#payloader = new Payloader(format, this.sampleRate);
    const digits = format.events ? (format.events.digits ?? DIGITS) : '';
    this.#keys = this.#keys.filter(({ code }) => digits.includes(DIGITS[code]));
    this.#format = format;
  }

  #checkRoom(addedMs: number): void {
    const { queuedMs, maxQueuedMs } = this;
    if (queuedMs + addedMs <= maxQueuedMs) return;
    const amounts = `${Math.ceil(addedMs)} ms more on ${Math.ceil(queuedMs)} would pass maxQueuedMs, ${maxQueuedMs}`;
    throw Object.assign(new RangeError(`The sender's queue is full: ${amounts}`), { code: 'ERR_QUEUE_FULL' });
  }

  #next(nowMs: number): Outgoing | undefined {
    checkTime('nowMs', nowMs);
    const { frameMs, isHeld } = this.#format;
    const patienceMs = frameMs + TIMER_SLACK_MS;
    const writerHasStopped = nowMs - (this.#wroteAtMs ??= nowMs) >= patienceMs;
    while (this.#schedule.isDue(nowMs, frameMs)) {
      const key = this.#keys.at(0);
      const { wanted, hasTail } = this.#payloader.framer;
      const ready = key ? Math.max(0, key.position - this.#audio.taken) : this.#audio.length;
      if (ready >= wanted && !isHeld) {
        this.#isInTalkspurt = true;
        return this.#audioPacket(wanted);
      }
      const wasInTalkspurt = this.#isInTalkspurt;
      const expectsMore = this.#lastWrite === 'live' || (this.#lastWrite === 'first' && ready > 0);
      if (wasInTalkspurt && expectsMore && !key && !isHeld && this.#schedule.canWait(patienceMs)) return undefined;
      this.#endTalkspurt();
      if (isHeld) return this.#schedule.miss();
      if ((ready > 0 || hasTail) && (key || wasInTalkspurt || writerHasStopped)) return this.#audioPacket(ready);
      const report = key && this.#keyPacket(key);
      if (report) return report;
      if (this.#sendsSilence) return this.#audioPacket(0);
      if (!key) return this.#schedule.miss();
      this.#takePacketTime();
    }
    return undefined;
  }

  #endTalkspurt(): void {
    this.#isInTalkspurt = false;
    this.#schedule.endTalkspurt();
  }

  /** Returns the timestamp of the packet time that is due. */
  #takePacketTime(): number {
    const { frameMs, clockRate } = this.#format;
    const pauseMs = this.#schedule.take(frameMs);
    const timestamp = (this.#timestamp + (pauseMs * clockRate) / 1000) % 2 ** 32;
    this.#timestamp = (timestamp + (frameMs * clockRate) / 1000) % 2 ** 32;
    this.#elapsedMs += pauseMs + frameMs;
    return timestamp;
  }

  #audioPacket(sampleCount: number): Outgoing {
    const timestamp = this.#takePacketTime();
    const followsOn = timestamp === this.#audioEnd;
    this.#audioEnd = this.#timestamp;
    const payload = this.#payloader.payloadOf(this.#audio.take(sampleCount), followsOn);
    return { payloadType: (this.#format.red ?? this.#format).payloadType, marker: !followsOn, timestamp, payload };
  }

  #keyPacket(key: KeyPress): Outgoing | undefined {
    const { events, frameMs } = this.#format;
    const payload = events && key.nextReport(frameMs, events.clockRate);
    if (key.remainingMs <= 0) this.#keys.shift();
    if (!payload) return undefined;
    const marker = key.timestamp === undefined;
    const timestamp = this.#takePacketTime();
    return { payloadType: events.payloadType, marker, timestamp: (key.timestamp ??= timestamp), payload };
  }

  #count({ payload }: Outgoing): void {
    this.#stats.packetsSent++;
    this.#stats.bytesSent += payload.length;
  }

  #datagramOf(outgoing: Outgoing): Uint8Array<ArrayBuffer> {
    const { payloadType, marker, timestamp, payload } = outgoing;
    const datagram = new Uint8Array(RTP_HEADER_BYTES + payload.length);
    const sequenceNumber = this.#firstSequenceNumber + this.#stats.packetsSent;
    datagram[0] = VERSION_2_ALONE;
    datagram[1] = (marker ? MARKER_BIT : 0) | payloadType;
    datagram[2] = sequenceNumber >> 8;
    datagram[3] = sequenceNumber;
    for (let byte = 0; byte < 4; byte++) {
      datagram[4 + byte] = timestamp >> (24 - 8 * byte);
      datagram[8 + byte] = this.#stats.ssrc >> (24 - 8 * byte);
    }
    datagram.set(payload, RTP_HEADER_BYTES);
    this.#count(outgoing);
    return datagram;
  }
}
