import { checkChoice, checkOptionNames, isSamples, wrongType } from '../../codec/checks.js';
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

const OWN_OPTION_NAMES = ['sampleRate', 'idle', 'maxQueuedMs', 'ssrc', 'sequenceNumber', 'timestamp'];
const OPTION_NAMES = [...FORMAT_OPTION_NAMES, ...OWN_OPTION_NAMES];
const MARKER_BIT = 0x80;
/** Less than a packet of audio waits for more, until nothing has been written for this share of a packet's time. */
const WRITER_PATIENCE = 0.75;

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

  /** Queues a copy of mono samples, of any length. If they do not all fit, it throws and queues none. */
  write(pcm: Int16Array): void {
    if (!isSamples(pcm)) throw wrongType('pcm', 'an Int16Array', pcm);
    this.#checkRoom((1000 * pcm.length) / this.sampleRate);
    this.#audio.write(pcm);
    if (pcm.length > 0) this.#wroteAtMs = undefined;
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
    this.#audio.take(this.#audio.length);
    this.#payloader.dropTail();
    this.#keys.length = this.#keys.at(0)?.timestamp === undefined ? 0 : 1;
    return queuedMs - this.queuedMs;
  }

  /** Returns the datagram that is due, if any, which is the caller's to keep. After a delay, several may be due. */
  pull(nowMs: number): Uint8Array<ArrayBuffer> | undefined {
    checkTime('nowMs', nowMs);
    const { frameMs, isHeld } = this.#format;
    const writerHasStopped = nowMs - (this.#wroteAtMs ??= nowMs) >= WRITER_PATIENCE * frameMs;
    while (this.#schedule.isDue(nowMs, frameMs)) {
      if (isHeld) return this.#schedule.miss();
      const key = this.#keys.at(0);
      const { wanted, hasTail } = this.#payloader.framer;
      const ready = key ? Math.max(0, key.position - this.#audio.taken) : this.#audio.length;
      if (ready >= wanted) return this.#audioDatagram(wanted);
      if ((ready > 0 || hasTail) && (key || writerHasStopped)) return this.#audioDatagram(ready);
      const report = key && this.#keyDatagram(key);
      if (report) return report;
      if (this.#sendsSilence) return this.#audioDatagram(0);
      if (!key) return this.#schedule.miss();
      this.#takePacketTime();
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

  /** Returns the timestamp of the packet time that is due. */
  #takePacketTime(): number {
    const { frameMs, clockRate } = this.#format;
    const timestamp = (this.#timestamp + (this.#schedule.take(frameMs) * clockRate) / 1000) % 2 ** 32;
    this.#timestamp = (timestamp + (frameMs * clockRate) / 1000) % 2 ** 32;
    return timestamp;
  }

  #audioDatagram(sampleCount: number): Uint8Array<ArrayBuffer> {
    const timestamp = this.#takePacketTime();
    const followsOn = timestamp === this.#audioEnd;
    this.#audioEnd = this.#timestamp;
    const payload = this.#payloader.payloadOf(this.#audio.take(sampleCount), followsOn);
    return this.#datagram((this.#format.red ?? this.#format).payloadType, !followsOn, timestamp, payload);
  }

  #keyDatagram(key: KeyPress): Uint8Array<ArrayBuffer> | undefined {
    const { events, frameMs } = this.#format;
    const report = events && key.nextReport(frameMs, events.clockRate);
    if (key.remainingMs <= 0) this.#keys.shift();
    if (!report) return undefined;
    const isFirst = key.timestamp === undefined;
    const timestamp = this.#takePacketTime();
    return this.#datagram(events.payloadType, isFirst, (key.timestamp ??= timestamp), report);
  }

  #datagram(payloadType: number, marker: boolean, timestamp: number, payload: Uint8Array): Uint8Array<ArrayBuffer> {
    const datagram = new Uint8Array(RTP_HEADER_BYTES + payload.length);
    const sequenceNumber = this.#firstSequenceNumber + this.#stats.packetsSent++;
    datagram[0] = VERSION_2_ALONE;
    datagram[1] = (marker ? MARKER_BIT : 0) | payloadType;
    datagram[2] = sequenceNumber >> 8;
    datagram[3] = sequenceNumber;
    for (let byte = 0; byte < 4; byte++) {
      datagram[4 + byte] = timestamp >> (24 - 8 * byte);
      datagram[8 + byte] = this.#stats.ssrc >> (24 - 8 * byte);
    }
    datagram.set(payload, RTP_HEADER_BYTES);
    this.#stats.bytesSent += payload.length;
    return datagram;
  }
}
