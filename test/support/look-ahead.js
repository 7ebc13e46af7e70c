/**
 * What a host that knows the whole gap shows the decoder at a lost packet.
 * @param {readonly (Uint8Array | null)[]} arrived With null for each lost packet.
 * @param {number} lost The packet that is to be concealed.
 * @param {number} samples In each packet.
 * @param {number} packets The most that are shown, in a row, after the gap.
 * @returns {{ next: Uint8Array, samplesBeforeNext: number }}
 */
export function lookAhead(arrived, lost, samples, packets) {
  let first = lost + 1;
  while (arrived[first] === null) first++;
  const following = [...arrived.slice(first, first + packets), null];
  const next = Buffer.concat(/** @type {Uint8Array[]} */ (following.slice(0, following.indexOf(null))));
  return { next, samplesBeforeNext: (first - lost - 1) * samples };
}
