// The page of `voxmend report`: a verdict for each side, and then the evidence.
import { CHANNELS, type Side } from '../../capture/call.js';
import { describeResponse } from '../../capture/explain.js';
import { listOf, lostShare } from '../../formats/words.js';
import { sumOf } from '../../recording/summary.js';
import { html, type Markup } from '../html.js';
import * as page from '../page.js';
import type { Mark, Row, ViewerData } from '../viewer/data.js';
import { formatLength, formatTime, lengthOf } from '../viewer/time.js';
import { HIGH_JITTER_MS } from './faults.js';
import type { Moment } from './moments.js';
import type { CallReport } from './report.js';
import { CODEC_NAMES, marksOf, rowsOf } from './timeline.js';

const SECONDS_AROUND_A_MOMENT = 1;
/** An outage may be longer than its clip. */
const LONGEST_PLAYED_MOMENT_SECONDS = 4;
const MAX_LISTED = 64;

const list = (items: readonly string[], separator = ', '): string => listOf(items, separator, MAX_LISTED);
const distinct = (items: readonly string[]): string => list([...new Set(items)]);

function renderVerdict(report: CallReport, index: number): Markup {
  const { rating, headline, findings } = report.verdict(index);
  const mos = report.scoreOf(index);
  return html`
    <section class="verdict ${rating}" aria-label="Verdict: ${report.nameOf(index)}">
      <p class="quiet">
        ${report.nameOf(index)}’s voice · <bdi>${report.addressOf(index)}</bdi><br />Heard by
        ${report.nameOf(1 - index)} · <bdi>${report.addressOf(1 - index)}</bdi>
      </p>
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
  const hasMarks = marksOf(report, channel).length > 0;
  return html`
    <section class="row side" aria-label="${name}">
      <div class="about"><b>${name}</b> <span class="quiet">${CHANNELS[channel]} channel</span></div>
      <div class="plots">
        ${page.renderCanvas('losses', `${name}: lost audio`)} ${page.renderCanvas('waveform', `${name}: waveform`)}
        ${lane('lost', 'Loss', `0 to ${series.lost.top}%`)} ${lane('jitter', 'Jitter', `0 to ${series.jitter.top} ms`)}
        ${hasMarks ? lane('marks', 'Events', '') : ''}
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
      !report.hasAudio
        ? ''
        : html`<button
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

const DETAILS: Readonly<Record<string, (side: Side, marks: readonly Mark[]) => string>> = {
  Codec: ({ streams }) =>
    distinct(
      streams.flatMap(({ codecs, encodings, problem }) =>
        problem ? encodings : codecs.map((codec) => CODEC_NAMES[codec]),
      ),
    ),
  'Packets received': ({ packets, duplicatePackets }) =>
    `${packets}${duplicatePackets > 0 ? `, ${duplicatePackets} of them duplicates` : ''}`,
  'Packets lost': (side) =>
    lostShare(side) + (side.recoveredPackets > 0 ? `, ${side.recoveredPackets} recovered from copies` : ''),
  'Highest jitter': ({ maxJitterMs }) => `${maxJitterMs.toFixed(1)} ms`,
  'Listener’s RTCP': ({ receiverReports: reports }) => {
    const lost = sumOf(reports, (report) => report.lostBeforeCapture + report.lostAfterCapture);
    const jitterMs = reports.reduce((most, report) => Math.max(most, report.jitterMs), 0);
    return reports.length > 0 ? `${lost} lost, jitter up to ${jitterMs.toFixed(1)} ms` : '';
  },
  'Keys pressed': (_, marks) =>
    list(
      marks.flatMap(({ label, isKey }) => (isKey ? label : [])),
      ' ',
    ),
  Changes: (_, marks) => list(marks.flatMap(({ at, label, isKey }) => (isKey ? [] : `${label} at ${formatTime(at)}`))),
  'Sent from': ({ streams }) => distinct(streams.map(({ source }) => source)),
  'Sent to': ({ streams }) => distinct(streams.map(({ destination }) => destination)),
  SSRC: ({ streams }) => distinct(streams.map(({ ssrc }) => ssrc)),
};

function renderDetails(report: CallReport): Markup {
  const rows = Object.entries(DETAILS).map(([name, describe]) => [
    name,
    ...report.call.sides.map((side, n) => (side.streams.length > 0 && describe(side, marksOf(report, n))) || '–'),
  ]);
  return html`<section>
    <h2>Details</h2>
    ${renderTable(['', report.nameOf(0), report.nameOf(1)], rows)}
  </section>`;
}

function describeAudio({ hasAudio, isWhole, clips, moments }: CallReport): string {
  if (!hasAudio) return 'The audio cannot be decoded, so the page has only what the packets’ headers show.';
  const tracks = '“With holes” leaves each lost packet silent, and “Concealed” fills it in from the sound around it.';
  if (isWhole) return tracks;
  const length = formatLength(clips.reduce((sum, clip) => sum + lengthOf(clip), 0));
  const part = moments.length > 0 ? `${length} of audio, around its worst moments` : `the first ${length} of audio`;
  return `${tracks} The call is too long for a page, which has its whole timeline but only ${part}. The rest is drawn pale.`;
}

function renderNotes({ hasAudio, showsKeys }: CallReport): Markup {
  const keys = showsKeys ? 'The page shows the keys that were pressed.' : 'Keys that were sent as events are masked.';
  const audio = 'It holds the call’s audio, with any tones in it, so share it as you would a recording.';
  return html`<footer class="quiet">
    <p>
      The rating goes by what happened, and is the same for every codec. <b>MOS</b> is the score that listeners would
      give, from 1 to 5, where a perfect phone call gets 4.4 or 4.5. The ITU’s E-model estimates it from the codec and
      the loss, and not from delay, echo or noise. <b>Jitter</b> is how unevenly packets arrive. Up to ${HIGH_JITTER_MS}
      ms, a phone can usually smooth it out. <b>RTCP</b> is what a phone itself reports of the packets that reach it.
    </p>
    <p>
      This is the call at the place where it was captured. Only RTCP shows what happened further on, and packets that
      came late are played in their places. ${keys} ${hasAudio ? audio : ''} Made with voxmend.
    </p>
  </footer>`;
}

function renderTimeline(report: CallReport, data: ViewerData, inputName: string): Markup {
  const { hasAudio, isWhole, withHoles, concealed } = report;
  const tracks = Object.entries(hasAudio ? { 'With holes': withHoles, Concealed: concealed } : {});
  const choices = tracks.map(([name], index) => page.renderTrackChoice(name, index, index === 0));
  const players = new Map(
    [...new Set([withHoles, concealed])].map((track) => [track, page.renderAudio(track.samples, data)]),
  );
  const files = tracks.map(([name, track]) => {
    const label = isWhole ? name : `${name}, excerpts`;
    return html`<p>
      ${label}: ${players.get(track) as Markup} ${page.renderSaveLink(inputName, label.toLowerCase())}
    </p>`;
  });
  return html`<section class="rows ${hasAudio ? '' : 'no-audio'}">
    <h2>Timeline</h2>
    <p class="quiet">${describeAudio(report)}</p>
    ${page.renderToolbar(choices)} ${data.rows.map((row) => renderRow(report, row))}
    <div class="files quiet">${files}</div>
    ${page.HELP}
  </section>`;
}

function factsOf({ call: { startTime, seconds, signalling, id } }: CallReport, inputName: string): page.Facts {
  return {
    ...(startTime && { Started: startTime.replace(/T(.{8}).*/, ' $1 UTC') }),
    ...(seconds > 0 && { Length: formatLength(seconds) }),
    ...(signalling?.outcome === 'failed' && { Outcome: describeResponse(signalling) }),
    Capture: inputName,
    ...(id && { 'Call-ID': id }),
  };
}

/** `warnings` are about the capture. */
export function renderCallReport(report: CallReport, inputName: string, warnings: readonly string[]): Uint8Array[] {
  const { call, clips, concealed, moments } = report;
  const title =
    call.from && call.to ? `${call.from} to ${call.to}` : `${report.addressOf(0)} and ${report.addressOf(1)}`;
  const head = { kind: 'Call quality report', title, facts: factsOf(report, inputName) };
  const notes = warnings.map((warning) => html`<p class="warning">About the capture: ${warning}.</p>`);
  const verdicts = html`<div class="columns">${report.judgedSides.map((side) => renderVerdict(report, side))}</div>
    ${notes}`;
  if (call.seconds === 0) return page.renderPage({ ...head, body: verdicts });

  const data: ViewerData = {
    sampleRate: call.sampleRate,
    channels: CHANNELS.length,
    sampleCount: concealed.samples.length / CHANNELS.length,
    timeline: { start: 0, end: call.seconds },
    clips,
    rows: rowsOf(report),
  };
  const body = html`
    ${verdicts} ${renderTimeline(report, data, inputName)}
    <div class="columns">${moments.length > 0 ? renderMoments(report) : ''} ${renderDetails(report)}</div>
    ${renderNotes(report)}
  `;
  return page.renderPage({ ...head, body, data });
}
