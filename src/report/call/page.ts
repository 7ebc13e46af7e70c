// The page of `voxmend report`: a verdict for each side, and then the evidence.
import { CHANNELS, type Side } from '../../capture/call.js';
import { lostShare } from '../../formats/words.js';
import { html, type Markup } from '../html.js';
import * as page from '../page.js';
import type { Row, ViewerData } from '../viewer/data.js';
import { formatLength, formatTime, lengthOf } from '../viewer/time.js';
import type { Moment } from './moments.js';
import type { CallReport } from './report.js';
import { CODEC_NAMES, marksOf, rowsOf } from './timeline.js';
import { HIGH_JITTER_MS, RATINGS } from './verdict.js';

const SECONDS_AROUND_A_MOMENT = 1;
/** An outage may be longer than its clip. */
const LONGEST_PLAYED_MOMENT_SECONDS = 4;
const MAX_LISTED = 64;

function list(items: readonly string[], separator = ', '): string {
  const more = items.length > MAX_LISTED ? ` and ${items.length - MAX_LISTED} more` : '';
  return items.slice(0, MAX_LISTED).join(separator) + more;
}

const distinct = (items: readonly string[]): string => list([...new Set(items)]);

function renderVerdict(report: CallReport, index: number): Markup {
  const { rating, headline, findings } = report.verdict(index);
  const mos = rating === 'silent' ? undefined : report.call.sides[index].estimatedMos?.toFixed(1);
  return html`
    <section class="verdict ${rating}" aria-label="Verdict: ${report.nameOf(index)}">
      <p class="quiet">${report.nameOf(index)}’s voice · <bdi>${report.addressOf(index)}</bdi></p>
      <h2>${headline}</h2>
      ${mos ? html`<p class="score"><b>${mos}</b> <span class="quiet">estimated MOS</span></p>` : ''}
      <ul>
        ${findings.map((finding) => html`<li>${finding}</li>`)}
      </ul>
    </section>
  `;
}

function renderRow(report: CallReport, { channel, series = {} }: Row): Markup {
  const name = report.nameOf(channel);
  const lane = (canvas: string, title: string, scale: string): Markup =>
    html`<div class="lane">
      ${page.renderCanvas(canvas, `${name}: ${title}`)}<span>${title} <small>${scale}</small></span>
    </div>`;
  const hasMarks = marksOf(report.call.sides[channel]).length > 0;
  return html`
    <section class="row side" aria-label="${name}">
      <div class="about"><b>${name}</b> <span class="quiet">${CHANNELS[channel]} channel</span></div>
      <div class="plots">
        ${page.renderCanvas('losses', `${name}: lost audio`)} ${page.renderCanvas('waveform', `${name}: waveform`)}
        ${lane('lost', 'Loss', `0 to ${series.lost.top}%`)} ${lane('jitter', 'Jitter', `0 to ${series.jitter.top} ms`)}
        ${hasMarks ? lane('marks', 'Keys and changes', '') : ''}
      </div>
    </section>
  `;
}

function renderTable(headings: readonly string[], rows: readonly (string | Markup)[][]): Markup {
  const renderLine = ([first, ...cells]: (string | Markup)[]): Markup =>
    html`<tr>
      <th scope="row">${first}</th>
      ${cells.map((cell) => html`<td>${cell}</td>`)}
    </tr>`;
  return html`<table>
    <thead>
      <tr>
        ${headings.map((heading) => html`<th scope="col">${heading}</th>`)}
      </tr>
    </thead>
    <tbody>
      ${rows.map(renderLine)}
    </tbody>
  </table>`;
}

function renderMoments(report: CallReport): Markup {
  const cellsOf = ({ side, atSeconds, seconds, lostMs, losses }: Moment): (string | Markup)[] => {
    const start = atSeconds - SECONDS_AROUND_A_MOMENT;
    const end = atSeconds + Math.min(seconds, LONGEST_PLAYED_MOMENT_SECONDS) + SECONDS_AROUND_A_MOMENT;
    const [time, name] = [formatTime(atSeconds), report.nameOf(side)];
    return [
      time,
      name,
      formatLength(lostMs / 1000) + (losses > 1 ? ` in ${losses} gaps` : ''),
      html`<button
        class="moment"
        data-row="${side}"
        data-start="${start}"
        data-end="${end}"
        aria-label="Listen to ${name} at ${time}"
      >
        Listen
      </button>`,
    ];
  };
  return html`<section>
    <h2>Worst moments</h2>
    ${renderTable(['From', 'Voice', 'Lost', ''], report.moments.map(cellsOf))}
  </section>`;
}

const DETAILS: Readonly<Record<string, (side: Side) => string>> = {
  Codec: ({ streams }) => distinct(streams.flatMap(({ codecs }) => codecs.map((codec) => CODEC_NAMES[codec]))),
  'Packets received': ({ packets, duplicatePackets }) =>
    `${packets}${duplicatePackets > 0 ? `, ${duplicatePackets} of them duplicates` : ''}`,
  'Packets lost': (side) =>
    lostShare(side) + (side.recoveredPackets > 0 ? `, ${side.recoveredPackets} recovered from copies` : ''),
  'Highest jitter': ({ maxJitterMs }) => `${maxJitterMs.toFixed(1)} ms`,
  'Keys pressed': ({ keyPresses }) =>
    list(
      keyPresses.map(({ digit }) => digit),
      ' ',
    ),
  Changes: (side) =>
    list(marksOf(side).flatMap(({ at, label, isKey }) => (isKey ? [] : `${label} at ${formatTime(at)}`))),
  'Sent from': ({ streams }) => distinct(streams.map(({ source }) => source)),
  'Sent to': ({ streams }) => distinct(streams.map(({ destination }) => destination)),
  SSRC: ({ streams }) => distinct(streams.map(({ ssrc }) => ssrc)),
};

function renderDetails(report: CallReport): Markup {
  const rows = Object.entries(DETAILS).map(([name, describe]) => [
    name,
    ...report.call.sides.map((side) => (side.streams.length > 0 && describe(side)) || '–'),
  ]);
  return html`<section>
    <h2>Details</h2>
    ${renderTable(['', report.nameOf(0), report.nameOf(1)], rows)}
  </section>`;
}

function describeAudio({ isWhole, clips, moments }: CallReport): string {
  const tracks = '“With holes” leaves each lost packet silent, and “Concealed” fills it in from the sound around it.';
  if (isWhole) return tracks;
  const length = formatLength(clips.reduce((sum, clip) => sum + lengthOf(clip), 0));
  const part = moments.length > 0 ? `${length} of audio, around its worst moments` : `the first ${length} of audio`;
  return `${tracks} The call is too long for a page, which has its whole timeline but only ${part}. The rest is drawn pale.`;
}

const NOTES = html`<footer class="quiet">
  <p>
    <b>MOS</b> is the score that listeners would give, from 1 to 5, where a perfect phone call gets 4.4 or 4.5. It is
    estimated from the codec and the loss, by the ITU’s E-model. From ${RATINGS[0].leastMos.toFixed(1)} is good, from
    ${RATINGS[1].leastMos} fair and from ${RATINGS[2].leastMos} poor, but a bad moment or high jitter makes a side fair
    at best. The score does not count delay, echo or noise. <b>Jitter</b> is how unevenly packets arrive. Up to
    ${HIGH_JITTER_MS} ms, a phone can usually smooth it out.
  </p>
  <p>
    This is the call at the place where it was captured: whatever happened further on is not in it, and packets that
    came late are played in their places. The page holds the call’s audio and key presses, so share it as you would a
    recording. Made with voxmend.
  </p>
</footer>`;

/** `warnings` are about the capture. */
export function renderCallReport(report: CallReport, inputName: string, warnings: readonly string[]): string {
  const { call, clips, withHoles, concealed, moments } = report;
  const data: ViewerData = {
    sampleRate: call.sampleRate,
    channels: CHANNELS.length,
    sampleCount: concealed.samples.length / CHANNELS.length,
    timeline: { start: 0, end: call.seconds },
    clips,
    rows: rowsOf(report),
  };
  const tracks = Object.entries({ 'With holes': withHoles, Concealed: concealed });
  const choices = tracks.map(([name], index) => page.renderTrackChoice(name, index, index === 0));
  const part = report.isWhole ? '' : ', excerpts';
  const files = tracks.map(
    ([name, { samples }]) =>
      html`<p>
        ${name}${part}: ${page.renderAudio(samples, data)} ${page.renderSaveLink(inputName, name.toLowerCase())}
      </p>`,
  );
  const body = html`
    <div class="columns">${call.sides.map((_, side) => renderVerdict(report, side))}</div>
    ${warnings.map((warning) => html`<p class="warning">About the capture: ${warning}.</p>`)}
    <section class="rows">
      <h2>Timeline</h2>
      <p class="quiet">${describeAudio(report)}</p>
      ${page.renderToolbar(choices)} ${data.rows.map((row) => renderRow(report, row))}
      <div class="files quiet">${files}</div>
      ${page.HELP}
    </section>
    <div class="columns">${moments.length > 0 ? renderMoments(report) : ''} ${renderDetails(report)}</div>
    ${NOTES}
  `;
  const facts = {
    ...(call.startTime && { Started: call.startTime.replace(/T(.{8}).*/, ' $1 UTC') }),
    Length: formatLength(call.seconds),
    Capture: inputName,
    ...(call.id && { 'Call-ID': call.id }),
  };
  const title =
    call.from && call.to ? `${call.from} to ${call.to}` : `${report.addressOf(0)} and ${report.addressOf(1)}`;
  return page.renderPage({ kind: 'Call quality report', title, facts, body, data });
}
