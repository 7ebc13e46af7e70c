// Whose each flow is. A page is sent to a customer, so a flow that is in doubt stays out of the call.
import { sequenceStep } from '../rtp/wire/datagram.js';
import { bestClaim, SIGNALLING_SLACK_MS, supersedes, type Claim } from './claims.js';
import type { Dialog } from './dialog.js';
import type { Dialogs } from './dialogs.js';
import { hostOf, portOf, sharesEnd } from './endpoints.js';
import { continues, type Flow } from './flow.js';

/** With no SIP to show that a call goes on, a new SSRC after this long a silence is another call's. */
export const MAX_SILENCE_MS = 2000;
/** The same for an old SSRC with new sequence numbers. */
const MAX_WAIT_MS = 10_000;
/** From a call's last message to its first audio, unless both ends of that are exact. */
const MAX_FIRST_WAIT_MS = 30_000;
/** Packets that are further apart than this are not one unbroken flow. */
const BREAK_MS = 250;
const MAX_UNBROKEN_STEP = 100;
const SHORTEST_PACKET_MS = 10;
/** A flow is compared with this many others of its call, on either side of it in time. */
const MAX_RIVALS = 32;

/**
 * Whether the next packet with a flow's SSRC and route begins a new flow, and if so whether the sender never paused.
 * `bySsrc` has the flows in the order in which they began.
 */
export function findCut(
  flow: Flow,
  timeMs: number,
  sequenceNumber: number,
  dialogs: Dialogs,
  bySsrc: ReadonlyMap<number, readonly Flow[]>,
): 'broken' | 'unbroken' | undefined {
  const waitMs = timeMs - flow.last.timeMs;
  const step = sequenceStep(flow.last.sequenceNumber, sequenceNumber);
  const isBroken = waitMs > BREAK_MS || Math.abs(step) > MAX_UNBROKEN_STEP;
  const cut = isBroken ? 'broken' : 'unbroken';
  if (flow.revision !== dialogs.revision) {
    flow.revision = dialogs.revision;
    if (!flow.claim?.isCertain) flow.claim = bestClaim(dialogs, flow, flow.first.timeMs, timeMs);
    const now = bestClaim(dialogs, flow, timeMs, timeMs);
    const isNewCall = now && now.dialog !== flow.call && now.dialog.startMs > flow.first.timeMs;
    if (isNewCall && (now.isCertain || isBroken) && (!flow.call || supersedes(now.dialog, flow.call))) return cut;
  }
  // A sender takes a moment to stop after the BYE.
  if (timeMs > (flow.call?.endMs ?? Infinity) + (isBroken ? 0 : SIGNALLING_SLACK_MS)) return cut;
  if (!isBroken || step === 1) return undefined;
  // While the call was moved elsewhere, the sender's numbers may have run on in packets that were not for this route.
  const wasReplaced = (ms: number): boolean => ms < timeMs && ms > flow.last.timeMs - SIGNALLING_SLACK_MS;
  if (flow.claim?.ends.some(({ description }) => wasReplaced(description?.untilMs ?? Infinity))) return cut;
  const detour = bySsrc.get(flow.ssrc)?.at(-1);
  if (detour && detour !== flow && sharesEnd(flow, detour) && continues(flow, detour)) return cut;
  const isRenumbered = (step & 0xffff) > waitMs / SHORTEST_PACKET_MS;
  return !flow.call && waitMs > MAX_WAIT_MS && isRenumbered ? cut : undefined;
}

/** For how long both were sending. */
function togetherMs({ spans: one }: Flow, { spans: other }: Flow): number {
  let sum = 0;
  for (let [i, j] = [0, 0]; i < one.length && j < other.length; one[i].endMs < other[j].endMs ? i++ : j++) {
    sum += Math.max(0, Math.min(one[i].endMs, other[j].endMs) - Math.max(one[i].startMs, other[j].startMs));
  }
  return sum;
}

/** Two streams stand in one party's place, and the other has as good a right to it. */
function isOusted(flow: Flow, others: readonly Flow[]): boolean {
  const { ends, isBlind, isCallers } = flow.claim as Claim;
  const weak = ends[0].fit <= ends[1].fit ? 0 : 1;
  const placeOf = ({ source, destination }: Flow): string => (weak === 0 ? source : destination);
  const isAnswered = ({ source, destination }: Flow): boolean =>
    others.some((back) => back.source === destination && back.destination === source);
  const rightOf = (each: Flow): number => (each.claim as Claim).ends[weak].fit + Number(isAnswered(each)) / 2;
  return others.some((other) => {
    const claim = other.claim as Claim;
    const isSamePlace = claim.ends[weak].description?.endpoint === ends[weak].description?.endpoint;
    if (claim.isCallers !== isCallers || !isSamePlace || other.ssrc === flow.ssrc) return false;
    if (placeOf(other) === placeOf(flow) || rightOf(other) < rightOf(flow)) return false;
    const shorterMs = Math.min(...[flow, other].map(({ first, last }) => last.timeMs - first.timeMs));
    return (
      (isBlind && hostOf(placeOf(other)) !== hostOf(placeOf(flow))) ||
      togetherMs(flow, other) > Math.min(500, shorterMs / 2)
    );
  });
}

/** A call whose BYE the capture lacks is taken to end with its audio. */
function isStillUp({ dialog, isCertain }: Claim, flow: Flow, earlier: readonly Flow[]): boolean {
  const { timeMs } = flow.first;
  const recent = earlier.slice(-MAX_RIVALS);
  if (timeMs <= dialog.lastMessageMs + SIGNALLING_SLACK_MS || recent.some(({ ssrc }) => ssrc === flow.ssrc))
    return true;
  if (recent.length === 0) return isCertain || timeMs <= dialog.lastMessageMs + MAX_FIRST_WAIT_MS;
  const heardUntilMs = Math.max(...recent.map(({ last }) => last.timeMs));
  return timeMs <= heardUntilMs + (isCertain ? MAX_SILENCE_MS : -MAX_SILENCE_MS);
}

/** What a socket sends back to the host that it is hearing, from the same moment, is the other half of that call. */
function claimAsReply(flow: Flow, own: readonly Flow[]): Claim | undefined {
  const heard = own
    .slice(-MAX_RIVALS)
    .find(
      ({ destination, sourceHost, first }) =>
        destination === flow.source &&
        sourceHost === flow.destinationHost &&
        Math.abs(first.timeMs - flow.first.timeMs) < SIGNALLING_SLACK_MS,
    )?.claim;
  return heard && { ...heard, isCallers: !heard.isCallers, ends: [heard.ends[1], heard.ends[0]], isContrary: true };
}

function refuse(flow: Flow, doubt: string): void {
  [flow.claim, flow.doubt] = [undefined, doubt];
}

/** Gives each flow its call, now that all the signalling is known. The flows are in the order of their first packets. */
export function assignFlows(flows: readonly Flow[], dialogs: Dialogs): void {
  const byCall = new Map<Dialog, Flow[]>();
  const unclaimed = new Map<Flow, Dialog>();
  for (const flow of flows) {
    const { first, last } = flow;
    const claim = (flow.claim = bestClaim(dialogs, flow, first.timeMs, last.timeMs));
    const naming = (place: string | number): Dialog | undefined =>
      dialogs.naming(place, last.timeMs + SIGNALLING_SLACK_MS).findLast(({ endMs }) => endMs >= first.timeMs);
    const near = naming(flow.destination) ?? naming(flow.source);
    // A port's number shows nobody's call, but it is the best hint there is of what the payload types mean.
    flow.describedBy = claim?.dialog ?? near ?? naming(portOf(flow.destination)) ?? naming(portOf(flow.source));
    if (!claim) {
      if (near?.id && !flow.isRemainder) unclaimed.set(flow, near);
      continue;
    }
    const own = byCall.get(claim.dialog) ?? [];
    byCall.set(claim.dialog, own);
    if (flow.isRemainder && !claim.isCertain) refuse(flow, 'it is left over from an earlier call');
    else if (isStillUp(claim, flow, own)) own.push(flow);
    else refuse(flow, 'it began after the audio of that call had ended');
  }
  for (const own of byCall.values()) {
    const around = (place: number): Flow[] => own.slice(Math.max(0, place - MAX_RIVALS), place + MAX_RIVALS);
    const ousted = own.filter((flow, place) => !flow.claim?.isCertain && isOusted(flow, around(place)));
    for (const flow of ousted) refuse(flow, 'another stream fits its place in that call at least as well');
  }
  for (const [flow, near] of unclaimed) {
    const isInLife =
      flow.first.timeMs >= near.startMs && near.descriptions.some(({ endpoint }) => endpoint === flow.destination);
    flow.claim = isInLife ? claimAsReply(flow, byCall.get(near) ?? []) : undefined;
    if (!flow.claim) refuse(flow, 'it began before that call, or its other end is not one that the call named');
  }
}
