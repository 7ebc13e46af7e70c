// What `decode` and `listen` say of the audio that they have written.
import { count, duration, listOf, lostShare } from '../../formats/words.js';
import type { Codec } from '../../index.js';
import {
  CHANNELS,
  ENCODING_NAMES,
  type Call,
  type FileRecording,
  type PacketCounts,
  type Recording,
  type Side,
} from '../../node/recording.js';

const namesOf = (codecs: readonly Codec[]): string[] => [...new Set(codecs)].map((codec) => ENCODING_NAMES[codec]);

function describePackets(counts: PacketCounts, discarded = 0): string {
  const remarks = Object.entries({
    'recovered from copies': counts.recoveredPackets,
    reordered: counts.reorderedPackets,
    duplicated: counts.duplicatePackets,
    'not played': discarded,
  }).flatMap(([what, packets]) => (packets > 0 ? `${packets} ${what}` : []));
  return [count(counts.packets, 'packet'), lostShare(counts, 'lost'), ...remarks].join(', ');
}

export function describeFile(name: string, recording: FileRecording): string {
  const { description, packets, ptime, invalidFrames, concealedSamples, sampleRate, concealment } = recording;
  const invalid = invalidFrames > 0 ? `, ${count(invalidFrames, 'frame')} empty or invalid` : '';
  const bursts = `${count(recording.bursts, 'burst')} of up to ${recording.longestBurstMs} ms`;
  return [
    `Read ${name} (${description}): ${count(packets, 'packet')} of ${ptime} ms, ${lostShare(recording, 'lost')}${invalid}`,
    concealedSamples > 0
      ? `Concealed ${duration(concealedSamples / sampleRate)} with ${concealment}, in ${bursts}`
      : 'Nothing to conceal',
  ].join('\n');
}

/** `route` says where the packets came from and went to. */
export function describeRecording(recording: Recording, route: string): string {
  const { ssrc, codecs, concealedSamples, sampleRate, bursts, stats } = recording;
  return [
    `Stream ${ssrc} (${[...namesOf(codecs), route].join(', ')}): ${describePackets(recording, stats.packetsDiscarded)}`,
    concealedSamples > 0
      ? `Concealed ${duration(concealedSamples / sampleRate)} in ${count(bursts, 'burst')}`
      : 'Nothing to conceal',
  ].join('\n');
}

function describeSide(side: Side, channel: number): string {
  const { party, streams, estimatedMos, keyPresses } = side;
  const name = `  ${CHANNELS[channel]}${party ? `, the ${party}` : ''}`;
  if (streams.length === 0) return `${name}: no audio`;
  const [{ source, destination }] = streams;
  const facts = [...namesOf(streams.flatMap(({ codecs }) => codecs)), `${source} → ${destination}`];
  const senders = `${listOf(streams.map(({ ssrc }) => ssrc))} (${facts.join(', ')})`;
  const digits = keyPresses.map(({ digit }) => digit);
  const keys = digits.length > 0 ? `; keys ${listOf(digits, ' ')}` : '';
  return `${name}: ${senders}: ${describePackets(side)}, estimated MOS ${estimatedMos?.toFixed(1)}${keys}`;
}

export function describeCall({ from, to, startTime, sides }: Call): string {
  const heading = `Call${from && to ? ` from ${from} to ${to}` : ''}${startTime ? ` at ${startTime}` : ''}`;
  return [heading, ...sides.map(describeSide)].join('\n');
}
