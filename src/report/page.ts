// What both pages share: one HTML file that holds its own audio, style and script, and the viewer's controls.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { bytesOf } from '../codec/frame-options.js';
import { pcmWavHeader } from '../formats/wav-writer.js';
import { html, Markup } from './html.js';
import { STYLE } from './style.js';
import type { ViewerData } from './viewer/data.js';

export type Facts = Readonly<Record<string, string>>;

export interface Page {
  /** What kind of page it is. */
  readonly kind: string;
  readonly title: string;
  readonly facts: Facts;
  readonly body: Markup;
  /** A page without it has no plots, and no script. */
  readonly data?: ViewerData;
}

export function renderFacts(facts: Facts): Markup {
  const renderFact = ([name, value]: [string, string]): Markup =>
    html`<div>
      <dt>${name}</dt>
      <dd>${value}</dd>
    </div>`;
  return html`<dl>${Object.entries(facts).map(renderFact)}</dl>`;
}

/** Without `autocomplete="off"`, a browser that comes back to the page restores it behind the script's back. */
export function renderTrackChoice(name: string, index: number, isChosen: boolean): Markup {
  return html`<label class="track-choice">
    <input type="radio" name="track" autocomplete="off" ${isChosen ? 'checked' : ''} />
    <span class="name">${name}</span>
    ${index < 10 ? html`<kbd aria-hidden="true">${(index + 1) % 10}</kbd>` : ''}
  </label>`;
}

/** The browser's own player stands in until the script has run, and where scripts are not allowed. */
export function renderAudio(samples: Int16Array, { sampleRate, channels }: ViewerData): Markup {
  const wav = Buffer.concat([pcmWavHeader(sampleRate, samples.byteLength, channels), bytesOf(samples)]);
  const base64 = new Markup([Buffer.from(wav.toString('base64'), 'latin1')]);
  return html`<audio controls preload="none" src="data:audio/wav;base64,${base64}"></audio>`;
}

export function renderSaveLink(inputName: string, trackName: string): Markup {
  const words = `${inputName.replace(/(?<=.)\.\w+(\.gz)?$/, '')} ${trackName}`.match(/[\p{L}\p{M}\p{N}_]+/gu) ?? [];
  return html`<a download="${words.join('-')}.wav">Save WAV</a>`;
}

export function renderCanvas(name: string, label: string): Markup {
  return html`<canvas class="${name}" role="img" aria-label="${label}"></canvas>`;
}

/** A phone shows the short text. */
function renderButton(id: string, text: string, short: string): Markup {
  return html`<button id="${id}" aria-label="${text}" data-short="${short}"><span>${text}</span></button>`;
}

export function renderToolbar(more: readonly Markup[] = []): Markup {
  return html`
    <nav aria-label="Player">
      <div class="controls">
        <span><button id="play">Play</button><span id="position"></span>${more}</span>
        <span>
          ${renderButton('previous-loss', 'Previous loss', '‹ Loss')}
          ${renderButton('next-loss', 'Next loss', 'Loss ›')}
          <output id="choice"></output>
        </span>
        <span>
          ${renderButton('zoom-in', 'Zoom in', '+')} ${renderButton('zoom-out', 'Zoom out', '−')}
          ${renderButton('zoom-all', 'Show all', 'All')} ${renderButton('earlier', 'Earlier', '←')}
          ${renderButton('later', 'Later', '→')}
          <label><input type="checkbox" id="loop" autocomplete="off" aria-label="Loop the view" /> Loop</label>
        </span>
      </div>
      <canvas id="axis" role="img" aria-label="Time"></canvas>
    </nav>
  `;
}

export const HELP = html`
  <p class="help">
    <span class="legend">Red marks lost audio.</span>
    <span class="for-touch">Tap a plot to play from there. Once you have zoomed in, drag it sideways to scroll.</span>
    <span class="for-mouse">
      Click a plot to play from there, and drag across it to zoom. <kbd>K</kbd> plays, as does <kbd>Space</kbd> away
      from a control. The digits switch tracks, <kbd>N</kbd> and <kbd>P</kbd> step through the losses, <kbd>+</kbd>
      <kbd>-</kbd> <kbd>A</kbd> zoom, <kbd>←</kbd> <kbd>→</kbd> scroll, and <kbd>L</kbd> loops the view.
    </span>
  </p>
  <noscript><p>The plots, and switching while it plays, need JavaScript.</p></noscript>
`;

/** In UTF-8. */
export function renderPage({ kind, title, facts, body, data }: Page): Uint8Array[] {
  const script = readFileSync(new URL('../report/viewer.js', import.meta.url), 'utf8');
  const scriptHash = createHash('sha256').update(script).digest('base64');
  const policy =
    `default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'; ` +
    `script-src 'sha256-${scriptHash}'`;
  const json = JSON.stringify(data ?? null).replaceAll('<', '\\u003c');
  const scripts = `<script id="data" type="application/json">${json}</script><script type="module">${script}</script>`;

  const { pieces } = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta http-equiv="Content-Security-Policy" content="${policy}" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <link rel="icon" href="data:," />
        <title>${title} · ${kind}</title>
        ${new Markup([`<style>${STYLE}</style>`])}
      </head>
      <body>
        <header>
          <p>${kind}</p>
          <h1>${title}</h1>
          ${renderFacts(facts)}
        </header>
        <main>${body}</main>
        ${data ? new Markup([scripts]) : ''}
      </body>
    </html>`;
  return pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece));
}
