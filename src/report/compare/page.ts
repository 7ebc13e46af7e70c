// The page of `voxmend compare`: a row for each concealer.
import { html, type Markup } from '../html.js';
import * as page from '../page.js';
import type { ViewerData } from '../viewer/data.js';
import type { Comparison } from './comparison.js';
import type { Track } from './tracks.js';

function explainLosses(tracks: readonly Track[]): string {
  const { losses, isReference } = tracks[0];
  if (!isReference)
    return losses.length > 0 ? 'The losses are real: the input lacks those packets.' : 'No packet is lost.';
  const simulated = 'packets were removed on purpose, to put the concealers to the test.';
  if (losses.length === 0) return `The loss is simulated: the input is whole, and ${simulated}`;
  return `The first track has the input's real losses. The rest of the loss is simulated: more ${simulated}`;
}

function renderGuide(tracks: readonly Track[]): Markup {
  const has = (name: string): boolean => tracks.some((track) => track.name === name);
  return html`<ul class="guide">
    <li>Each track fills the same gaps in its own way. ${explainLosses(tracks)}</li>
    ${has('auto') ? html`<li><b>For a live call, use auto.</b> It adds no delay.</li>` : ''}
    ${
      tracks.some(({ name }) => name.endsWith(' + next'))
        ? html`<li>
            <b>“+ next” needs the packet after the gap</b> to have arrived already. A recording always has it. A live
            call has it when its jitter buffer holds one packet more, which is about 20 ms of delay.
          </li>`
        : ''
    }
  </ul>`;
}

export function renderComparison({ facts, excerpt, tracks }: Comparison, inputName: string): Uint8Array[] {
  const { sampleRate, first, end } = excerpt;
  const timeline = { start: first / sampleRate, end: end / sampleRate };
  const rows = tracks.map(({ losses }, track) => ({ track, channel: 0, losses }));
  const data: ViewerData = { sampleRate, channels: 1, sampleCount: end - first, timeline, clips: [timeline], rows };

  const renderTrack = ({ name, description, use, samples }: Track, index: number): Markup => html`
    <section class="row track" aria-label="${name}">
      <div class="about">
        ${page.renderTrackChoice(name, index, index === 0)}
        <p><b>${use}.</b> ${description}</p>
        <div class="actions"><button class="listen">Play</button>${page.renderSaveLink(inputName, name)}</div>
      </div>
      ${page.renderAudio(samples, data)}
      <div class="plots">
        ${page.renderCanvas('losses', 'Lost packets')} ${page.renderCanvas('waveform', `Waveform of ${name}`)}
        ${page.renderCanvas('spectrogram', `Spectrogram of ${name}`)}
        <span class="scale">${sampleRate / 2000} kHz</span>
      </div>
    </section>
  `;
  const body = html`${renderGuide(tracks)} ${page.HELP} ${page.renderToolbar()} ${tracks.map(renderTrack)}`;
  return page.renderPage({ kind: 'voxmend compare', title: inputName, facts, body, data });
}
