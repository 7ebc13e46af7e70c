// Which call has the best claim to a stream, by how well the stream's two ends fit the places that its parties named.
import type { Description, Dialog } from './dialog.js';
import type { Dialogs } from './dialogs.js';
import { hostOf, isPrivate, portOf, type Route } from './endpoints.js';

/** Audio and signalling take different paths, so either may be this much ahead of the other. */
export const SIGNALLING_SLACK_MS = 2000;

/** How well one end of a stream fits a party, from the least evidence to the most. */
const Fit = {
  None: 0,
  /** The party's description is missing, or gives an address that a NAT hides. */
  Unknown: 1,
  Port: 2,
  Host: 3,
  /** The port that it named, on the host from which its SIP came. */
  Translated: 4,
  Exact: 5,
} as const;

interface End {
  readonly fit: number;
  readonly description: Description | undefined;
}

export interface Claim {
  readonly dialog: Dialog;
  readonly isCallers: boolean;
  /** The source and the destination. */
  readonly ends: readonly [End, End];
  readonly strength: number;
  /** Both ends have the host and the port of a party. */
  readonly isCertain: boolean;
  /** One end fits only because nothing is known of it. */
  readonly isBlind: boolean;
  /** It answers a stream of the call, but goes where the descriptions say that its own sender is. */
  readonly isContrary?: boolean;
}

function fitOf(endpoint: string, description: Description, mayBeHidden: boolean): number {
  if (endpoint === description.endpoint) return Fit.Exact;
  const [host, isSamePort] = [hostOf(endpoint), portOf(endpoint) === description.media.port];
  if (mayBeHidden && host === description.signalHost) return isSamePort ? Fit.Translated : Fit.Host;
  if (host === hostOf(description.endpoint)) return Fit.Host;
  if (isSamePort) return Fit.Port;
  return mayBeHidden && isPrivate(description.endpoint) ? Fit.Unknown : Fit.None;
}

function endOf(endpoint: string, dialog: Dialog, isCallers: boolean, firstMs: number, lastMs: number): End {
  const own = dialog.descriptions.filter((description) => description.isCallers === isCallers);
  // A party that has named the host of its own SIP is behind no NAT, and its other addresses are other machines'.
  const mayBeHidden = own.every((description) => hostOf(description.endpoint) !== description.signalHost);
  let best: End = { fit: own.length === 0 ? Fit.Unknown : Fit.None, description: undefined };
  for (const description of own) {
    if (description.timeMs > lastMs + SIGNALLING_SLACK_MS) continue;
    const fit = fitOf(endpoint, description, mayBeHidden);
    const slackMs = fit === Fit.Exact ? SIGNALLING_SLACK_MS : 0;
    if (fit > best.fit && firstMs <= description.untilMs + slackMs) best = { fit, description };
  }
  return best;
}

function claimsOf(dialog: Dialog, route: Route, firstMs: number, lastMs: number): Claim[] {
  if (firstMs > dialog.endMs || firstMs < dialog.startMs - SIGNALLING_SLACK_MS) return [];
  return [true, false].flatMap((isCallers) => {
    const source = endOf(route.source, dialog, isCallers, firstMs, lastMs);
    const destination = endOf(route.destination, dialog, !isCallers, firstMs, lastMs);
    const [worse, better] = [Math.min(source.fit, destination.fit), Math.max(source.fit, destination.fit)];
    const isCertain = worse >= Fit.Translated;
    if (worse === Fit.None || better < Fit.Translated || (firstMs < dialog.startMs && !isCertain)) return [];
    const ends = [source, destination] as const;
    return { dialog, isCallers, ends, strength: 10 * worse + better, isCertain, isBlind: worse === Fit.Unknown };
  });
}

/** A call that begins after another's last message has taken over its ports. Calls that overlap are legs of one. */
export function supersedes(later: Dialog, earlier: Dialog): boolean {
  return later.firstMessageMs > earlier.lastMessageMs;
}

/** All that the capture has of a later call fits, so the earlier one has probably ended without its BYE. */
function inherits({ dialog, ends }: Claim, earlier: Claim): boolean {
  return supersedes(dialog, earlier.dialog) && ends.some(({ description }) => !description);
}

function isBetter(one: Claim, other: Claim): boolean {
  if (inherits(one, other) || inherits(other, one)) return inherits(one, other);
  if (one.strength !== other.strength) return one.strength > other.strength;
  if (supersedes(one.dialog, other.dialog)) return true;
  return !supersedes(other.dialog, one.dialog) && one.dialog.firstMessageMs < other.dialog.firstMessageMs;
}

/** For packets on a route between two times. A call can claim only those that begin while it lasts. */
export function bestClaim(dialogs: Dialogs, route: Route, firstMs: number, lastMs: number): Claim | undefined {
  const candidates = [route.source, route.destination].flatMap((endpoint) =>
    [firstMs, lastMs].flatMap((timeMs) => dialogs.naming(endpoint, timeMs + SIGNALLING_SLACK_MS)),
  );
  let best: Claim | undefined;
  for (const dialog of new Set(candidates)) {
    for (const claim of claimsOf(dialog, route, firstMs, lastMs)) if (!best || isBetter(claim, best)) best = claim;
  }
  return best;
}
