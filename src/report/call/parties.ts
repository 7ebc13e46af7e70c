// What a report calls the two sides of a call.
import type { Call } from '../../capture/call.js';

export function nameOf({ sides }: Call, side: number): string {
  const { party } = sides[side];
  return party ? { caller: 'Caller', callee: 'Called party' }[party] : `Side ${'AB'[side]}`;
}

/** To begin a sentence: the side that listens to this one. */
export function listenerOf(call: Call, side: number): string {
  const name = nameOf(call, 1 - side);
  return call.sides[1 - side].party ? `The ${name.toLowerCase()}` : name;
}

/** Its SIP address, or else its network address. */
export function addressOf({ sides }: Call, side: number): string {
  const { uri, streams } = sides[side];
  return uri ?? streams.at(0)?.source ?? sides[1 - side].streams.at(0)?.destination ?? 'unknown';
}
