// What `voxmend streams` prints.
import { count, duration, lostShare } from '../../formats/words.js';
import type { ListedStream } from '../../node/recording.js';

function codecsOf({ payloads }: ListedStream): string {
  const names = payloads.map(
    ({ payloadType, encoding }) => encoding?.replace(/^telephone-event$/i, 'DTMF') ?? `type ${payloadType}`,
  );
  return [...new Set(names)].join('+');
}

const milliseconds = (value: number | null, decimals: number): string =>
  value === null ? '-' : `${Number(value.toFixed(decimals))} ms`;

const COLUMNS: readonly [heading: string, align: 'padEnd' | 'padStart', cell: (row: ListedStream) => string][] = [
  ['SSRC', 'padEnd', (row) => row.ssrc],
  ['Source', 'padEnd', (row) => row.source],
  ['Destination', 'padEnd', (row) => row.destination],
  ['Codec', 'padEnd', codecsOf],
  ['Packets', 'padStart', (row) => `${row.packets}`],
  ['Lost', 'padStart', (row) => lostShare(row)],
  ['Ptime', 'padStart', (row) => milliseconds(row.ptime, 1)],
  ['Jitter', 'padStart', (row) => milliseconds(row.maxJitterMs, 1)],
  ['MOS', 'padStart', (row) => row.estimatedMos?.toFixed(1) ?? '-'],
  ['Start', 'padStart', (row) => duration(row.startSeconds)],
  ['Length', 'padStart', (row) => duration(row.seconds)],
];

function notesOn(row: ListedStream): string[] {
  const notes = [
    row.call?.from && row.call.to && `call from ${row.call.from} to ${row.call.to}`,
    row.digits && `digits ${row.digits}`,
    row.duplicatePackets > 0 && count(row.duplicatePackets, 'duplicate'),
    row.reorderedPackets > 0 && `${row.reorderedPackets} reordered`,
    (row.rtpClockRate ?? 8000) !== 8000 && `its RTP clock runs at ${row.rtpClockRate} Hz`,
    ...row.payloads.map(
      ({ payloadType, encoding, guessed }) => guessed && `type ${payloadType} looks like ${encoding}`,
    ),
    row.remark,
    row.problem && `cannot be decoded: ${row.problem}`,
  ].filter(Boolean);
  return notes.length > 0 ? [`  ${notes.join('; ')}`] : [];
}

export function describeStreams(rows: readonly ListedStream[]): string {
  const cells = [COLUMNS.map(([heading]) => heading), ...rows.map((row) => COLUMNS.map(([, , cell]) => cell(row)))];
  const widths = COLUMNS.map((_, column) => cells.reduce((width, line) => Math.max(width, line[column].length), 0));
  const [headings, ...lines] = cells.map((line) =>
    line.map((cell, column) => cell[COLUMNS[column][1]](widths[column])).join('  '),
  );
  return [headings, ...rows.flatMap((row, index) => [lines[index], ...notesOn(row)])].join('\n');
}
