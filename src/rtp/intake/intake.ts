// The front half of the receive loop, for live calls and captures alike: datagrams in, one sender's packets out.
import { isBytes, wrongType } from '../../codec/checks.js';
import { checkSrtp, receivedTypesOf, type SrtpOption } from '../wire/call-terms.js';
import { checkCallback, checkTime, checkWholeNumber } from '../wire/checks.js';
import { beginsLikeRtcp, classifyDatagram, payloadEnd, payloadStart, readHeader } from '../wire/datagram.js';
import { isAudio, readPayloadTypes, sampleRateOf, type PayloadTypes } from '../wire/payload-types.js';
import { blocks, readBlocks, type Block } from '../wire/redundancy.js';
import type { Reception } from '../wire/rtcp.js';
import { ClockWatch } from './clock-watch.js';
import { checkFrame, writeFrameHeader, type FrameInfo } from './frames.js';
import type { Ledger } from './ledger.js';
import { Notices, type ReceiverWarning } from './notices.js';
import { Packet } from './packet.js';
import { obtainPacket, recycle } from './packet-pool.js';
import { PayloadReader } from './payload-reader.js';
import type { Run } from './run.js';
import { SourceSelector, type SelectorListener } from './source-selector.js';
import { TelephoneEvents, type TelephoneEvent } from './telephone-events.js';

export interface Discontinuity {
  /** A new sender, a restart of the sequence numbers, a jump in the timestamps, or a loss wider than the buffer. */
  reason: 'ssrc' | 'sequence' | 'timestamp' | 'gap';
  ssrc: number;
  arrivalMs: number;
}

export interface IntakeOptions extends SrtpOption {
  /** What the dynamic payload types carry. Give this or `sdp`, or neither for the static types alone. */
  payloadTypes?: PayloadTypes | undefined;
  /** The far end's session description, or theirs and then ours. Where they number a type differently, ours wins. */
  sdp?: string | readonly string[] | undefined;
  /** Accept this sender only. By default the first is followed, until it stops and another goes on. */
  ssrc?: number | undefined;
  /** Called once for each event, as soon as it has begun. */
  onTelephoneEventStart?: ((event: TelephoneEvent) => void) | undefined;
  /** Called once for each event, when it has ended. */
  onTelephoneEvent?: ((event: TelephoneEvent) => void) | undefined;
  onDiscontinuity?: ((discontinuity: Discontinuity) => void) | undefined;
  /** Called once for each kind of mistake that would spoil the call unnoticed. A receiver prints them by default. */
  onWarning?: ((warning: ReceiverWarning) => void) | undefined;
}

const CALLBACK_NAMES = ['onTelephoneEventStart', 'onTelephoneEvent', 'onDiscontinuity', 'onWarning'] as const;
export const INTAKE_OPTION_NAMES = ['payloadTypes', 'sdp', 'srtp', 'ssrc', ...CALLBACK_NAMES];

/** Takes over each packet once, in the order of arrival. */
export interface PacketSink {
  /** A loss of more than this is a discontinuity. */
  readonly widestGapMs: number;
  accept(packet: Packet): void;
}

/** Simulated loss. It is asked once of each audio packet, in the order of arrival, and true loses the packet. */
export type DropsNext = () => boolean;

const scratchHeader = new Packet();

export class Intake implements SelectorListener {
  readonly #onlySsrc: number | undefined;
  readonly #srtp: SrtpOption['srtp'];
  readonly #onDiscontinuity: IntakeOptions['onDiscontinuity'];
  readonly #sink: PacketSink;
  readonly #ledger: Ledger;
  readonly #dropsNext: DropsNext | undefined;
  readonly #selector: SourceSelector = new SourceSelector(this);
  readonly #clockWatch = new ClockWatch();
  readonly #events: TelephoneEvents;
  readonly #notices: Notices;
  readonly #reader: PayloadReader;
  #frameEndMs = 0;

  constructor(options: IntakeOptions, sink: PacketSink, ledger: Ledger, dropsNext?: DropsNext) {
    const { payloadTypes, sdp, ssrc, onTelephoneEventStart, onTelephoneEvent } = options;
    this.#notices = new Notices(options.onWarning);
    this.#reader = new PayloadReader(this.#notices);
    this.#srtp = checkSrtp(options.srtp);
    if (payloadTypes !== undefined && sdp !== undefined) throw new RangeError('Give payloadTypes or sdp, not both');
    if (payloadTypes !== undefined) this.setPayloadTypes(payloadTypes);
    if (sdp !== undefined) this.setSdp(sdp);
    if (ssrc !== undefined) checkWholeNumber('ssrc', ssrc, 0, 2 ** 32 - 1);
    for (const name of CALLBACK_NAMES) checkCallback(name, options[name]);
    this.#onlySsrc = ssrc;
    this.#onDiscontinuity = options.onDiscontinuity;
    this.#sink = sink;
    this.#ledger = ledger;
    this.#dropsNext = dropsNext;
    this.#events = new TelephoneEvents(
      (event) => this.#notices.post(onTelephoneEventStart, event),
      (event) => {
        this.#ledger.counters.telephoneEvents++;
        this.#notices.post(onTelephoneEvent, event);
      },
    );
  }

  get reception(): Reception | undefined {
    return this.#selector.run?.reception;
  }

  /** Whether the header of an RTP packet says that it is audio of this call. */
  expectsAudioIn(datagram: Uint8Array): boolean {
    readHeader(datagram, scratchHeader);
    const { ssrc, payloadType } = scratchHeader;
    const name = this.#reader.formatOf(payloadType)?.name;
    return ssrc === (this.#onlySsrc ?? ssrc) && (name === 'red' || isAudio(name));
  }

  setPayloadTypes(payloadTypes: PayloadTypes): void {
    this.#reader.setFormats(readPayloadTypes(payloadTypes));
  }

  setSdp(sdp: string | readonly string[]): void {
    this.setPayloadTypes(receivedTypesOf(sdp, this.#srtp));
  }

  push(datagram: Uint8Array, arrivalMs: number): void {
    if (!isBytes(datagram)) throw wrongType('datagram', 'a Uint8Array', datagram);
    checkTime('arrivalMs', arrivalMs);
    const kind = classifyDatagram(datagram);
    if (kind === 'other') this.#ledger.counters.rejected.notRtp++;
    else if (kind === 'stun' || kind === 'dtls') this.#ledger.counters.skipped[kind]++;
    else if (beginsLikeRtcp(datagram) && !this.#isMarkedRtp(datagram, kind)) this.#ledger.counters.skipped.rtcp++;
    else this.#receive(datagram, arrivalMs);
    this.#notify(arrivalMs);
  }

  pushFrame(payload: Uint8Array | Int16Array, frame: FrameInfo, arrivalMs: number): void {
    const bytes = checkFrame(payload, frame);
    checkTime('arrivalMs', arrivalMs);
    const timestampMs = Number.isFinite(frame.timestampMs) ? (frame.timestampMs as number) : this.#frameEndMs;
    const packet = obtainPacket(arrivalMs, bytes.length);
    writeFrameHeader(packet, timestampMs);
    packet.sampleRate = frame.sampleRate ?? sampleRateOf(frame.codec, undefined);
    if (this.#reader.readAudio(packet, frame.codec, frame.frameMs, bytes, 0, bytes.length)) {
      this.#frameEndMs = timestampMs + packet.durationMs;
      this.#selector.offer(packet);
    } else {
      this.#reject(packet, 'badPayloadLength');
    }
    this.#notify(arrivalMs);
  }

  /** For each pull. It checks the caller's clock, and ends a telephone event whose last packets were lost. */
  passTime(nowMs: number): void {
    const mistake = this.#clockWatch.check(nowMs, this.#sink.widestGapMs);
    if (mistake) this.#notices.warn('clock', mistake);
    this.#selector.passTime(nowMs);
    this.#notify(nowMs);
  }

  /** Runs a callback of the caller's with the others: at the end of the next push, or at the start of the next pull. */
  defer(notice: () => void): void {
    this.#notices.post(notice, undefined);
  }

  /** Settles the packets that are on probation, since no more will come. */
  end(): void {
    this.#selector.end();
    this.#notify(Infinity);
  }

  #notify(nowMs: number): void {
    this.#events.expire(nowMs);
    this.#notices.deliver();
  }

  /** A sequence number can pass for RTCP's length, but RTCP has no SSRC of its sender's where RTP has one. */
  #isMarkedRtp(datagram: Uint8Array, kind: 'rtp' | 'rtcp'): boolean {
    if (!this.#reader.formatOf(datagram[1] & 0x7f)) return false;
    readHeader(datagram, scratchHeader);
    return kind === 'rtp' || scratchHeader.ssrc === this.#selector.run?.ssrc;
  }

  #reject(packet: Packet, reason: 'badPayloadLength' | 'stray'): void {
    this.#ledger.counters.rejected[reason]++;
    recycle(packet);
  }

  #receive(datagram: Uint8Array, arrivalMs: number): void {
    const start = payloadStart(datagram);
    const end = payloadEnd(datagram);
    if (start > end) return void this.#ledger.counters.rejected.malformed++;
    const packet = obtainPacket(arrivalMs, end - start);
    readHeader(datagram, packet);
    if (packet.ssrc !== (this.#onlySsrc ?? packet.ssrc)) this.#reject(packet, 'stray');
    else if (start < end && this.#reader.formatOf(packet.payloadType)?.name === 'red') {
      this.#receiveRedundant(packet, datagram, readBlocks(datagram, start, end));
    } else this.#offer(packet, packet.payloadType, datagram, start, end);
  }

  /** Returns whether the packet was admitted at once. */
  #offer(packet: Packet, payloadType: number, datagram: Uint8Array, start: number, end: number): boolean {
    const outcome = this.#reader.read(packet, payloadType, datagram, start, end);
    if (outcome === 'unknown') this.#ledger.counters.rejected.unknownPayloadType++;
    if (outcome !== 'impossible') return this.#selector.offer(packet);
    this.#reject(packet, 'badPayloadLength');
    return false;
  }

  /** Copies of events go first, to keep the keys in order. Copies of sound go after the packet that shows the hole. */
  #receiveRedundant(packet: Packet, datagram: Uint8Array, copies: number): void {
    if (copies < 0) return this.#reject(packet, 'badPayloadLength');
    const { timestamp, arrivalMs } = packet;
    const { payloadType, start, end } = blocks[copies];
    for (let place = 0; place < copies && packet.ssrc === this.#selector.run?.ssrc; place++) {
      if (this.#reader.formatOf(blocks[place].payloadType)?.name !== 'telephone-event') continue;
      const copy = this.#readCopy(datagram, blocks[place], arrivalMs);
      if (copy.eventClockRate >= 0) this.#events.add(copy);
      recycle(copy);
    }
    if (!this.#offer(packet, payloadType, datagram, start, end)) return;

    const run = this.#selector.run as Run;
    for (let place = 0; place < copies; place++) {
      const index = run.findHole(timestamp - blocks[place].ageTicks);
      if (index === undefined) continue;
      const copy = this.#readCopy(datagram, blocks[place], arrivalMs);
      if (copy.kind === 'soundless') recycle(copy);
      else {
        run.addCopy(copy, index);
        this.#ledger.counters.packetsRecovered++;
        this.#sink.accept(copy);
      }
    }
  }

  /** One that cannot be read becomes a soundless packet. */
  #readCopy(datagram: Uint8Array, { payloadType, ageTicks, start, end }: Block, arrivalMs: number): Packet {
    const copy = obtainPacket(arrivalMs, end - start);
    readHeader(datagram, copy);
    copy.timestamp -= ageTicks;
    copy.marker = false;
    copy.isCopy = true;
    copy.index = -Infinity;
    copy.clock = (this.#selector.run as Run).clock;
    if (this.#reader.read(copy, payloadType, datagram, start, end) !== 'read') copy.kind = 'soundless';
    return copy;
  }

  admit(packet: Packet, run: Run): void {
    const novelty = run.add(packet);
    // This is the one place where RTP is lost on purpose, so every user of the intake loses the same packets.
    if (this.#dropsNext && novelty === 'new' && packet.kind === 'audio') packet.isDropped = this.#dropsNext();
    this.#ledger.notePacket(packet, run, novelty);
    this.#clockWatch.arrivalMs = packet.arrivalMs;
    // Some senders give an event's last update and its end one sequence number.
    if (packet.eventClockRate >= 0) this.#events.add(packet);
    if (novelty === 'duplicate') return recycle(packet);

    if (packet.kind === 'audio' && packet.codec === 'ilbc') this.#reader.ilbcFrameMs = packet.ilbcFrameMs;
    if (run.timestampJumped) this.#raise('timestamp', run, packet.arrivalMs);
    else if (run.skippedMs > this.#sink.widestGapMs) this.#raise('gap', run, packet.arrivalMs);
    if (novelty === 'new') this.#sink.accept(packet);
    else recycle(packet);
  }

  refuse(packet: Packet): void {
    this.#ledger.counters.rejected.stray++;
    this.#events.addStray(packet, this.#selector.run as Run);
  }

  beginRun(run: Run, previous: Run | undefined, arrivalMs: number): void {
    this.#events.close();
    if (previous?.hasAudio) this.#raise(previous.ssrc === run.ssrc ? 'sequence' : 'ssrc', run, arrivalMs);
  }

  #raise(reason: Discontinuity['reason'], { ssrc }: Run, arrivalMs: number): void {
    this.#ledger.counters.discontinuities++;
    this.#notices.post(this.#onDiscontinuity, { reason, ssrc, arrivalMs });
  }
}
