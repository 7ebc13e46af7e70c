// Which streams are one call, and on which side of it each is.
//
// Each stream begins as a call of its own. Calls are then joined by ever weaker likenesses, so that the four streams
// through a relay find their own opposites first, and a join is made only if each side has room for it.
import { GAP_ALLOWANCE_MS } from '../recording/sequencer.js';
import { sumOf } from '../recording/summary.js';
import { senderOf, type Dialog } from './dialogs.js';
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

/** Without SIP, two ports that were silent for longer have begun another call. */
const MAX_SILENCE_MS = 10_000;
/** In a transfer, the old sender and the new may overlap. */
const MAX_OVERLAP_MS = 2000;
/** Bounds the time on a trunk, where every call has the same two hosts. */
const MAX_CANDIDATES = 64;

const hostOf = (endpoint: string): string => endpoint.slice(0, endpoint.lastIndexOf(':'));

/** Calls that share a key are alike. */
const LIKENESSES = {
  route: ([left, right]: Ends) => [`${left} ${right}`],
  port: ([left, right]: Ends) => [`${left} `, ` ${right}`],
  hosts: ([left, right]: Ends) => [`${hostOf(left)} ${hostOf(right)}`],
  dialog: (_: Ends, dialog?: Dialog) => (dialog ? [dialog.id] : []),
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

/** `mayNest` lets one sender speak within another's pause, as music on hold does. */
function hasRoom(side: readonly StreamAnalysis[], added: readonly StreamAnalysis[], mayNest: boolean): boolean {
  const both = [...side, ...added];
  const sentMs = sumOf(both, ({ conditions }) => sumOf(conditions, ({ decodedMs, lostMs }) => decodedMs + lostMs));
  return added.every((one) =>
    side.every((other) => {
      const spans = [spanOf([one]), spanOf([other])] as const;
      const slackMs = Math.min(MAX_OVERLAP_MS, ...spans.map((span) => lengthOf(span) / 2));
      return overlapOf(...spans) <= slackMs || (mayNest && sentMs <= lengthOf(spanOf(both)) + slackMs);
    }),
  );
}

function mayJoin(earlier: Pairing, later: Pairing, likeness: Likeness): boolean {
  const spans = [spanOf(earlier.sides.flat()), spanOf(later.sides.flat())] as const;
  const overlapMs = overlapOf(...spans);
  const isTogether = overlapMs >= Math.min(...spans.map(lengthOf)) / 2;
  const isOneDialog = earlier.dialog !== undefined && earlier.dialog === later.dialog;
  let isInTime = isTogether || (likeness === 'route' && overlapMs > -MAX_SILENCE_MS);
  if (earlier.dialog && later.dialog)
    isInTime = isOneDialog ? overlapMs > -GAP_ALLOWANCE_MS : isTogether && likeness === 'route';
  const mayNest = likeness === 'route' || (likeness === 'port' && isOneDialog);
  return isInTime && earlier.sides.every((side, channel) => hasRoom(side, later.sides[channel], mayNest));
}

function joinBy(pairings: readonly Pairing[], likeness: Likeness): Pairing[] {
  const keysOf = ({ ends, dialog }: Pairing): string[] => [
    ...new Set(ends.flatMap((pair) => LIKENESSES[likeness](pair, dialog))),
  ];
  const byKey = new Map<string, Pairing[]>();
  function remember(pairing: Pairing): void {
    for (const key of keysOf(pairing)) {
      const others = (byKey.get(key) ?? []).filter((other) => other !== pairing);
      byKey.set(key, [pairing, ...others].slice(0, MAX_CANDIDATES));
    }
  }
  return pairings.filter((pairing) => {
    for (const later of [pairing, turned(pairing)]) {
      const earlier = keysOf(later)
        .flatMap((key) => byKey.get(key) ?? [])
        .find((candidate) => mayJoin(candidate, later, likeness));
      if (!earlier) continue;
      earlier.sides.forEach((side, channel) => side.push(...later.sides[channel]));
      earlier.ends.push(...later.ends);
      earlier.dialog ??= later.dialog;
      remember(earlier);
      return false;
    }
    remember(pairing);
    return true;
  });
}

function alone(analysis: StreamAnalysis): Pairing {
  const flows = analysis.stream.map(({ flow }) => flow);
  const dialog = flows.find(({ call }) => call?.id)?.call;
  const pairing: Pairing = {
    sides: [[analysis], []],
    ends: flows.map((flow) => [flow.source, flow.destination]),
    dialog,
  };
  return senderOf(flows[0]) === 'callee' ? turned(pairing) : pairing;
}

/** The streams come in the order of their first packets, and so do the calls, and the streams of each side. */
export function pairSides(analyses: readonly StreamAnalysis[]): Pairing[] {
  const pairings = (Object.keys(LIKENESSES) as Likeness[]).reduce(joinBy, analyses.map(alone));
  for (const { sides } of pairings) for (const side of sides) side.sort((one, other) => one.startMs - other.startMs);
  return pairings;
}
