// One SIP call (RFC 3261), followed as far as its media needs: who asked for audio where and when, and how it ended.
import { canonicalAddress } from '../formats/capture/ip.js';
import type { Origin, SipMessage } from '../formats/capture/sip.js';
import { agree } from '../rtp/wire/agreement.js';
import { MAX_SDP_CHARACTERS, parseSdp, type SdpSection } from '../rtp/wire/sdp.js';
import { hostOf } from './endpoints.js';

/** Repeats are not kept, so no real call comes near these. */
const MAX_DESCRIPTIONS = 64;
const MAX_HOLD_CHANGES = 1024;
/** Section 17.1.1.2: by this time an INVITE has been sent four times. */
const IGNORED_INVITE_MS = 3000;
/** These ask for the request again, with credentials or a longer session timer. */
const CHALLENGES = [401, 407, 422];

/** One place at which a party asked for audio. */
export interface Description {
  /** How many datagrams of the capture came before it. */
  readonly position: number;
  readonly timeMs: number;
  /** When it was replaced or refused, or its branch of a fork lost. */
  untilMs: number;
  readonly endpoint: string;
  /** The host from which its message came. Behind a NAT, the party's audio comes from there too. */
  readonly signalHost: string;
  readonly media: SdpSection;
  readonly isCallers: boolean;
  /** The called party's tag, which tells the branches of a fork apart. */
  branch: string;
  /** The latest offer and answer that had it. */
  exchange: string;
}

interface Exchange {
  readonly name: string;
  /** The caller's description and the called party's. */
  readonly sections: [SdpSection[]?, SdpSection[]?];
  readonly wasHeld: boolean;
}

const contentOf = ({ encrypted, encodings }: SdpSection): string => JSON.stringify([encrypted, ...encodings]);

export class Dialog {
  readonly id: string;
  readonly from: string;
  readonly to: string;
  readonly callerTag: string;
  /** If the capture began within the call, "caller" is only the party that made the first request in it. */
  readonly isCallerKnown: boolean;
  readonly firstMessageMs: number;
  /** Minus infinity if the call began before its first message in the capture. */
  readonly startMs: number;
  readonly descriptions: Description[] = [];
  /** The times at which a hold began and ended, in turns. */
  readonly holdChangesMs: number[] = [];
  lastMessageMs: number;
  answeredMs: number | undefined;
  endMs = Infinity;
  /** The final response to its INVITE, or else the latest provisional one. */
  response: { status: number; reason: string } | undefined;
  #hasOnlyInvites = true;
  #inviteSequence: number;
  #answeredBranch: string | undefined;
  #exchange: Exchange | undefined;

  constructor({ callId, from, to, fromTag, toTag, method, status, sequence }: SipMessage, timeMs: number) {
    [this.id, this.from, this.to, this.callerTag] = [callId, from, to, fromTag];
    const isOpening = method === 'INVITE' && (status > 0 ? status < 200 : !toTag);
    this.isCallerKnown = method === 'INVITE' && (status > 0 || !toTag);
    this.firstMessageMs = this.lastMessageMs = timeMs;
    this.startMs = isOpening ? timeMs : -Infinity;
    this.#inviteSequence = sequence;
    if (method && !this.isCallerKnown) this.answeredMs = -Infinity;
  }

  get isRefused(): boolean {
    return this.answeredMs === undefined && this.endMs < Infinity;
  }

  /** It was refused or cancelled, or its INVITE was sent for some time and got no response at all. */
  get neverConnected(): boolean {
    return this.isRefused || (this.#hasOnlyInvites && this.lastMessageMs - this.startMs >= IGNORED_INVITE_MS);
  }

  /** Whether a message with this call's Call-ID and tag begins another call. */
  isSucceededBy({ method, status, toTag }: SipMessage): boolean {
    return method === 'INVITE' && status === 0 && !toTag && this.endMs < Infinity && !this.isRefused;
  }

  add(message: SipMessage, origin: Origin): void {
    const { method, status, sequence, fromTag, toTag } = message;
    const { timeMs } = origin;
    const isCallersRequest = fromTag === this.callerTag;
    const branch = isCallersRequest ? toTag : fromTag;
    const exchange = `${isCallersRequest} ${sequence}`;
    if (this.endMs === Infinity) this.lastMessageMs = timeMs;

    const isInvite = method === 'INVITE' && status === 0 && !toTag;
    this.#hasOnlyInvites &&= isInvite;
    // A refused INVITE may be tried again, with credentials or at another address. The capture may have only the response.
    const mayBeRetry = isInvite || (method === 'INVITE' && isCallersRequest && this.isRefused);
    if (mayBeRetry && this.answeredMs === undefined && sequence > this.#inviteSequence) {
      [this.#inviteSequence, this.endMs, this.response] = [sequence, Infinity, undefined];
    }
    // The description in a refusal only lists what the party could have done.
    if (message.sdp && status < 300) {
      this.#describe(message.sdp, { isCallers: isCallersRequest === (status === 0), branch, exchange }, origin);
    }
    const isOpening = method === 'INVITE' && isCallersRequest && sequence === this.#inviteSequence;
    if (isOpening && status > 0 && this.answeredMs === undefined) this.#noteResponse(message, timeMs);
    else if (method === 'BYE') this.#noteBye(branch, status, timeMs);
    else if (status >= 300 && !isOpening) this.#undo(exchange, timeMs);
    else if (status >= 200 || method === 'ACK') this.#settle(exchange, timeMs);
  }

  #describe(
    sdp: string,
    by: Pick<Description, 'isCallers' | 'branch' | 'exchange'>,
    { source, timeMs, position }: Origin,
  ): void {
    const sections = parseSdp(sdp.slice(0, MAX_SDP_CHARACTERS));
    for (const media of sections.filter(({ port }) => port > 0)) {
      const endpoint = `${canonicalAddress(media.address ?? '')}:${media.port}`;
      const same = this.descriptions.findLast(
        (other) => other.endpoint === endpoint && other.isCallers === by.isCallers,
      );
      if (same?.untilMs === Infinity && contentOf(same.media) === contentOf(media)) Object.assign(same, by);
      else if (this.descriptions.length < MAX_DESCRIPTIONS) {
        this.descriptions.push({
          position,
          timeMs,
          untilMs: Infinity,
          endpoint,
          signalHost: hostOf(source),
          media,
          ...by,
        });
      }
    }
    if (this.#exchange?.name !== by.exchange)
      this.#exchange = { name: by.exchange, sections: [], wasHeld: this.#isHeld };
    this.#exchange.sections[by.isCallers ? 0 : 1] = sections;
    const [first = [], second] = this.#exchange.sections.filter(Boolean);
    this.#setHeld(!agree(first, second).some(({ parties }) => parties.every(({ isSentAudio }) => isSentAudio)), timeMs);
  }

  get #isHeld(): boolean {
    return this.holdChangesMs.length % 2 === 1;
  }

  #setHeld(isHeld: boolean, timeMs: number): void {
    if (isHeld !== this.#isHeld && this.holdChangesMs.length < MAX_HOLD_CHANGES) this.holdChangesMs.push(timeMs);
  }

  /** Where a proxy forks, one branch may refuse and another then ring or answer. */
  #noteResponse({ status, reason, toTag }: SipMessage, timeMs: number): void {
    if (status === 100 && this.response) return;
    this.response = { status, reason };
    this.endMs = status >= 300 ? timeMs : Infinity;
    if (status < 200 || status >= 300) return;
    [this.answeredMs, this.lastMessageMs, this.#answeredBranch] = [timeMs, timeMs, toTag];
    this.#retire(({ isCallers, branch }) => !isCallers && branch !== toTag, timeMs);
  }

  /** A second branch that answers is sent a BYE, which leaves the call as it was. */
  #noteBye(branch: string, status: number, timeMs: number): void {
    const isOtherBranch = branch && this.#answeredBranch && branch !== this.#answeredBranch;
    if (isOtherBranch) return this.#retire((each) => !each.isCallers && each.branch === branch, timeMs);
    if (CHALLENGES.includes(status)) return;
    this.answeredMs ??= -Infinity;
    this.endMs = Math.min(this.endMs, timeMs);
  }

  /** Section 14.1: after a refused re-INVITE, the session is as it was before. */
  #undo(exchange: string, timeMs: number): void {
    if (this.#exchange?.name !== exchange) return;
    this.#setHeld(this.#exchange.wasHeld, timeMs);
  }

  /** What a party has now described replaces what it described before. */
  #settle(exchange: string, timeMs: number): void {
    for (const { isCallers } of this.descriptions.filter((description) => description.exchange === exchange)) {
      this.#retire((earlier) => earlier.isCallers === isCallers && earlier.exchange !== exchange, timeMs);
    }
  }

  #retire(isOver: (description: Description) => boolean, timeMs: number): void {
    for (const description of this.descriptions.filter(isOver))
      description.untilMs = Math.min(description.untilMs, timeMs);
  }
}
