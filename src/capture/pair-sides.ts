// Which streams are one call, and on which side of it each is.
//
// Each stream begins as a call of its own. Calls are then joined by ever weaker likenesses, so that the four streams
// through a relay find their own opposites first, and a join is made only if each side has room for it. The
// streams of a SIP call are joined only to one another.
import { sumOf } from '../recording/summary.js';
import type { Dialog } from './dialog.js';
import { hostOf } from './endpoints.js';
import { MAX_SILENCE_MS } from './ownership.js';
import type { StreamAnalysis } from './stream-analysis.js';

/** The addresses of the left party and of the right. */
type Ends = readonly [string, string];

export interface Pairing {
  sides: [StreamAnalysis[], StreamAnalysis[]];
  ends: Ends[];
  dialog: Dialog | undefined;
}

interface Span {
  readonly firstMs: number;
  readonly lastMs: number;
}

/** In a transfer, the old sender and the new may overlap. */
const MAX_OVERLAP_MS = 2000;
/** Bounds the time on a trunk, where every call has the same two hosts. */
const MAX_CANDIDATES = 64;

/** Calls that share a key are alike. */
const LIKENESSES = {
  route: ([left, right]: Ends) => [`${left} ${right}`],
  port: ([left, right]: Ends) => [`${left} ${hostOf(right)}`, `${hostOf(left)} ${right}`],
  hosts: ([left, right]: Ends) => [`${hostOf(left)} ${hostOf(right)}`],
  dialog: (_: Ends, dialog?: Dialog) => (dialog ? [dialog] : []),
};

type Likeness = keyof typeof LIKENESSES;

/** From the first packet to the last, of any kind. */
export function spanOf(analyses: readonly StreamAnalysis[]): Span {
  let [firstMs, lastMs] = [Infinity, -Infinity];
  for (const { stream } of analyses) {
    firstMs = Math.min(firstMs, stream[0].flow.first.timeMs);
    lastMs = Math.max(lastMs, stream[stream.length - 1].flow.last.timeMs);
  }
  return { firstMs, lastMs };
}

const lengthOf = ({ firstMs, lastMs }: Span): number => lastMs - firstMs;

/** Negative if they are apart. */
function overlapOf(one: Span, other: Span): number {
  return Math.min(one.lastMs, other.lastMs) - Math.max(one.firstMs, other.firstMs);
}

function turned({ sides: [left, right], ends, dialog }: Pairing): Pairing {
  return { sides: [right, left], ends: ends.map(([one, other]) => [other, one]), dialog };
}

/** The branches of a fork may ring at once, and the caller is sent them all. */
function areBranches(
  { stream: [{ flow: one }] }: StreamAnalysis,
  { stream: [{ flow: other }] }: StreamAnalysis,
): boolean {
  const [first, second] = [one, other].map(({ claim }) => claim?.ends[0].description);
  const isOneListener = one.destination === other.destination && one.ssrc !== other.ssrc;
  return isOneListener && first !== undefined && second !== undefined && first.endpoint !== second.endpoint;
}

/** `mayNest` lets one sender speak within another's pause, as music on hold does. */
function hasRoom(side: readonly StreamAnalysis[], added: readonly StreamAnalysis[], mayNest: boolean): boolean {
  const both = [...side, ...added];
  const sentMs = sumOf(both, ({ conditions }) => sumOf(conditions, ({ decodedMs, lostMs }) => decodedMs + lostMs));
  return added.every((one) =>
    side.every((other) => {
      const spans = [spanOf([one]), spanOf([other])] as const;
      const slackMs = Math.min(MAX_OVERLAP_MS, ...spans.map((span) => lengthOf(span) / 2));
      return (
        overlapOf(...spans) <= slackMs ||
        areBranches(one, other) ||
        (mayNest && sentMs <= lengthOf(spanOf(both)) + slackMs)
      );
    }),
  );
}

function isInTime(earlier: Pairing, later: Pairing, likeness: Likeness): boolean {
  const [one, other] = [spanOf(earlier.sides.flat()), spanOf(later.sides.flat())];
  const overlapMs = overlapOf(one, other);
  if (earlier.dialog) return overlapMs > -later.sides.flat()[0].stream[0].flow.gapAllowanceMs;
  if (likeness === 'route') return overlapMs > -MAX_SILENCE_MS;
  if (likeness === 'port') return overlapMs >= Math.min(lengthOf(one), lengthOf(other)) / 2;
  return (
    overlapMs > 0 &&
    Math.max(Math.abs(one.firstMs - other.firstMs), Math.abs(one.lastMs - other.lastMs)) < MAX_SILENCE_MS
  );
}

function mayJoin(earlier: Pairing, later: Pairing, likeness: Likeness): boolean {
  const mayNest = likeness === 'route' || earlier.dialog !== undefined;
  return (
    earlier.dialog === later.dialog &&
    isInTime(earlier, later, likeness) &&
    earlier.sides.every((side, channel) => hasRoom(side, later.sides[channel], mayNest))
  );
}

/** Two hosts say whose a stream is only if they carry nothing else, which a trunk does. */
function sharedHosts(pairings: readonly Pairing[]): (pairing: Pairing) => boolean {
  const keyOf = ({ ends: [ends] }: Pairing): string => ends.map(hostOf).sort().join(' ');
  const counts = new Map<string, number>();
  for (const pairing of pairings) counts.set(keyOf(pairing), (counts.get(keyOf(pairing)) ?? 0) + 1);
  return (pairing) => !pairing.dialog && (counts.get(keyOf(pairing)) as number) > 2;
}

function joinBy(pairings: readonly Pairing[], likeness: Likeness): Pairing[] {
  const keysOf = ({ ends, dialog }: Pairing): unknown[] => [
    ...new Set(ends.flatMap((pair): unknown[] => LIKENESSES[likeness](pair, dialog))),
  ];
  const byKey = new Map<unknown, Pairing[]>();
  const isOnTrunk = sharedHosts(pairings);
  function remember(pairing: Pairing): void {
    for (const key of keysOf(pairing)) {
      const others = (byKey.get(key) ?? []).filter((other) => other !== pairing);
      byKey.set(key, [pairing, ...others].slice(0, MAX_CANDIDATES));
    }
  }
  return pairings.filter((pairing) => {
    if (likeness === 'hosts' && isOnTrunk(pairing)) return true;
    for (const later of pairing.dialog ? [pairing] : [pairing, turned(pairing)]) {
      const earlier = keysOf(later)
        .flatMap((key) => byKey.get(key) ?? [])
        .find((candidate) => mayJoin(candidate, later, likeness));
      if (!earlier) continue;
      earlier.sides.forEach((side, channel) => side.push(...later.sides[channel]));
      earlier.ends.push(...later.ends);
      remember(earlier);
      return false;
    }
    remember(pairing);
    return true;
  });
}

function alone(analysis: StreamAnalysis): Pairing {
  const flows = analysis.stream.map(({ flow }) => flow);
  const { call, claim } = flows[0];
  // A description without a Call-ID, as MGCP's, tells the codec and nothing of the call.
  const dialog = call?.id ? call : undefined;
  const pairing: Pairing = {
    sides: [[analysis], []],
    ends: flows.map((flow) => [flow.source, flow.destination]),
    dialog,
  };
  return dialog && !claim?.isCallers ? turned(pairing) : pairing;
}

/** The streams come in the order of their first packets, and so do the calls, and the streams of each side. */
export function pairSides(analyses: readonly StreamAnalysis[]): Pairing[] {
  const pairings = (Object.keys(LIKENESSES) as Likeness[]).reduce(joinBy, analyses.map(alone));
  for (const { sides } of pairings) for (const side of sides) side.sort((one, other) => one.startMs - other.startMs);
  return pairings;
}
