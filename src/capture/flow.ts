// The packets that one SSRC sent from one address and port to another, within one call.
import type { Datagram } from '../formats/capture/index.js';
import { RTP_HEADER_BYTES, sequenceStep, VERSION_2_ALONE, type RtpPacket } from '../rtp/wire/datagram.js';
import { GAP_ALLOWANCE_MS } from '../recording/sequencer.js';
import type { Claim } from './claims.js';
import type { Dialog } from './dialog.js';
import { hostOf, type Route } from './endpoints.js';
import { PayloadEvidence } from './payload-evidence.js';
import { Reception } from './reception.js';

/** Two packets whose numbers are this close are of one stream. */
const MAX_SEQUENCE_STEP = 100;
/** Where the numbers never change, this many timestamps must step by the length of their payloads. */
const STEPS_WITHOUT_NUMBERS = 3;
/** Where a stream moves to another port, this many packets may overlap, and this many may be lost. */
export const MAX_OVERLAP_PACKETS = 16;
const MAX_SKIPPED_PACKETS = 500;
/** A wait of this length ends a span of sending. */
const SPAN_BREAK_MS = 1000;

/** When one flow carried what another had brought to its sender, and in how many packets. */
export interface Feed {
  readonly startMs: number;
  endMs: number;
  packets: number;
}

/** A packet's place. `position` counts the capture's datagrams. */
export interface Mark {
  position: number;
  timeMs: number;
  sequenceNumber: number;
}

export interface TypeInFlow {
  readonly evidence: PayloadEvidence;
  readonly firstPosition: number;
  lastPosition: number;
}

/** Finds something by an SSRC and a route. Most SSRCs have only one route, which then takes one look. */
export class FlowMap<Value> {
  readonly #latest = new Map<number, { route: string; value: Value; all: Map<string, Value> }>();

  get(ssrc: number, route: string): Value | undefined {
    const latest = this.#latest.get(ssrc | 0);
    return latest?.route === route ? latest.value : latest?.all.get(route);
  }

  set({ ssrc, route }: Flow, value: Value): void {
    const all = this.#latest.get(ssrc | 0)?.all ?? new Map<string, Value>();
    this.#latest.set(ssrc | 0, { route, value, all: all.set(route, value) });
  }
}

export function isSnapped({ payload, sentBytes }: Datagram): boolean {
  return payload.length < sentBytes;
}

/** For counting: a packet that the snap length cut, as its fixed header and zeros up to the length that was sent. */
export function wholePacket(datagram: Datagram): Uint8Array {
  const { payload, sentBytes } = datagram;
  if (!isSnapped(datagram) || payload.length < RTP_HEADER_BYTES) return payload;
  const packet = new Uint8Array(sentBytes);
  packet.set(payload.subarray(0, RTP_HEADER_BYTES));
  packet[0] = VERSION_2_ALONE;
  return packet;
}

/** Whether one goes on where the other stopped. Not so the two legs of a relay, which have one SSRC at one time. */
export function continues(earlier: Flow, later: Flow): boolean {
  const step = sequenceStep(earlier.last.sequenceNumber, later.first.sequenceNumber);
  const isAfter =
    later.first.timeMs > earlier.last.timeMs - 1000 && later.first.sequenceNumber !== earlier.first.sequenceNumber;
  return isAfter && step > -MAX_OVERLAP_PACKETS && step <= MAX_SKIPPED_PACKETS;
}

export class Flow implements Route {
  readonly route: string;
  readonly source: string;
  readonly destination: string;
  readonly sourceHost: string;
  readonly destinationHost: string;
  readonly ssrc: number;
  readonly first: Readonly<Mark>;
  readonly firstTimestamp: number;
  readonly types = new Map<number, TypeInFlow>();
  /** The times in which it was being sent. */
  readonly spans: { readonly startMs: number; endMs: number }[] = [];
  readonly reception: Reception;
  /** The flows that its sender relayed into it, and one that brought its own SSRC there. */
  readonly feeds = new Map<Flow, Feed>();
  twin: Flow | undefined;
  readonly last: Mark;
  claim: Claim | undefined;
  /** That of the capture's dialogs, when the claim was last looked at. */
  revision = -1;
  /** Why it is no part of a call that named one of its ends. */
  doubt: string | undefined;
  /** The call whose descriptions say what its payload types are. It need not belong to that call. */
  describedBy: Dialog | undefined;
  /** Its sender went on without a break when an earlier call ended. */
  isRemainder = false;
  gapAllowanceMs = GAP_ALLOWANCE_MS;
  followsDtls = false;
  /** Whether its sequence numbers, or else its timestamps, have advanced as RTP's do. */
  isSequenced = false;
  packets = 0;
  snappedPackets = 0;
  /** At least as many as any packet was overtaken by. */
  reorderPackets = 0;
  #highestSequenceNumber = 0;
  #span: Flow['spans'][number] | undefined;

  constructor(datagram: Datagram, { ssrc, sequenceNumber, timestamp }: RtpPacket) {
    this.route = datagram.route;
    this.source = datagram.source;
    this.destination = datagram.destination;
    this.sourceHost = hostOf(this.source);
    this.destinationHost = hostOf(this.destination);
    this.ssrc = ssrc;
    this.firstTimestamp = timestamp;
    this.reception = new Reception(sequenceNumber);
    const { position, timeMs } = datagram;
    this.first = { position, timeMs, sequenceNumber };
    this.last = { position, timeMs, sequenceNumber };
    this.#highestSequenceNumber = sequenceNumber;
  }

  get call(): Dialog | undefined {
    return this.claim?.dialog;
  }

  add(datagram: Datagram, fields: RtpPacket): void {
    const { sequenceNumber, payloadType } = fields;
    const step = Math.abs(sequenceStep(this.last.sequenceNumber, sequenceNumber));
    this.isSequenced ||= step > 0 && step <= MAX_SEQUENCE_STEP;
    const { timeMs, position } = datagram;
    const span = this.#span;
    if (span && timeMs - span.endMs < SPAN_BREAK_MS) span.endMs = Math.max(span.endMs, timeMs);
    else this.spans.push((this.#span = { startMs: timeMs, endMs: timeMs }));
    this.reception.addPacket(sequenceNumber, timeMs - this.last.timeMs);
    this.last.position = position;
    this.last.timeMs = timeMs;
    this.last.sequenceNumber = sequenceNumber;
    this.packets++;
    if (isSnapped(datagram)) this.snappedPackets++;

    const overtakenBy = sequenceStep(sequenceNumber, this.#highestSequenceNumber);
    if (overtakenBy < 0) this.#highestSequenceNumber = sequenceNumber;
    this.reorderPackets = Math.max(this.reorderPackets, overtakenBy);

    let type = this.types.get(payloadType);
    if (!type) {
      type = { evidence: new PayloadEvidence(), firstPosition: position, lastPosition: position };
      this.types.set(payloadType, type);
    }
    type.evidence.add(fields, timeMs);
    this.isSequenced ||= type.evidence.fittingSteps >= STEPS_WITHOUT_NUMBERS;
    type.lastPosition = position;
  }
}
