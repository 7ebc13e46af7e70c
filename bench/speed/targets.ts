// What the project holds each decoder to. Times are relative to the median good frame of the codec's faster peer.
import type { DecoderOptions } from 'voxmend';

export interface Targets {
  /** How many times as fast as the peer a good frame must be, and what we hope for. */
  readonly speed?: { readonly least: number; readonly goal: number };
  /** The most that any frame may cost, in the peer's frames. */
  readonly worstFrames?: number;
  /** The most that one loss with `next` may add, and that a frame may cost with low effort. */
  readonly singleLossFrames?: number;
  readonly lowEffortFrames?: number;
  readonly stateBytes: number;
}

const G722_SPEED = { least: 2.5, goal: 5 };
const NETWORKS: readonly unknown[] = ['dnn', 'dnn-wsola', 'dnn-gla', 'lstm', 'crn-fc', 'crn-decoder'];

export const isNetwork = (concealment: unknown): boolean => NETWORKS.includes(concealment);

export function targetsOf({ codec, concealment }: DecoderOptions): Targets {
  if (isNetwork(concealment)) {
    return codec === 'g722' ? { speed: G722_SPEED, worstFrames: 250, stateBytes: 65536 } : { stateBytes: 65536 };
  }
  if (codec === 'ilbc') return { speed: { least: 1.5, goal: 3 }, worstFrames: 25, stateBytes: 8192 };
  if (codec !== 'g722') return { stateBytes: 8192 };
  if (concealment === 'appendix-iv') return { speed: G722_SPEED, worstFrames: 2, stateBytes: 4096 };
  if (concealment !== 'auto') return { speed: G722_SPEED, worstFrames: 25, stateBytes: 4096 };
  return { speed: G722_SPEED, worstFrames: 12, singleLossFrames: 18, lowEffortFrames: 2.5, stateBytes: 8192 };
}

export function verdict(isMet: boolean): string {
  return isMet ? 'met' : 'MISSED';
}
