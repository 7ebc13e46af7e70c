// Losing packets on purpose. The intake asks this of each audio packet of a stream, and `recordFile` of a file's.
import type { Warn } from '../formats/format-error.js';
import { count } from '../formats/words.js';

/** The losses of one stream or file. */
export interface LossSequence {
  /** Says whether the next packet is lost. */
  dropsNext(): boolean;
  /** Throws if the pattern ran out. A last packet that is short needs no flag. */
  end?(isLastShort?: boolean): void;
}

/** Each call starts the same losses again, at the first packet. */
export type LossPattern = () => LossSequence;

/** `flags` has a 1 for each lost packet, and `name` is that of its file. */
export function patternOfFlags(name: string, flags: Uint8Array, warn?: Warn): LossPattern {
  return () => {
    let packets = 0;
    return {
      dropsNext: () => flags[packets++] === 1,
      end(isLastShort) {
        const lengths = `it has ${count(flags.length, 'flag')}, and the input has ${count(packets, 'packet')}`;
        if (flags.length < packets - (isLastShort ? 1 : 0)) {
          throw new Error(`${name}: it is too short: ${lengths}. Is --ptime right?`);
        }
        if (packets > 0 && flags.length > packets) warn?.(`${lengths}, so the rest were not used`);
      },
    };
  };
}
