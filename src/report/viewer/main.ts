// The script of both pages: it connects their controls to the player and the view.
import type { ViewerData } from './data.js';
import { find, findAll, readTrack, reveal, setText } from './document.js';
import { Player } from './player.js';
import { createPlots } from './plots.js';
import { connectPointer } from './pointer.js';
import { audioTimeOf, formatLength, formatTime, lengthOf, overlaps, pageTimeOf, shareOf, timeAt } from './time.js';
import type { Span } from './time.js';
import { View } from './view.js';

const SCROLL_SHARE = 0.25;
const SHORTEST_LOOP_SECONDS = 0.01;

const data: ViewerData = JSON.parse(find('#data').textContent ?? '');
const { timeline, clips, rows } = data;
const tracks = findAll('audio').map((audio) => readTrack(audio, data));
const radios = findAll<HTMLInputElement>('input[name=track]');
const loopBox = find<HTMLInputElement>('#loop');
const player = new Player(tracks, showPosition);
const view = new View(timeline, audibleLosses());
const drawPlots = createPlots(data, tracks, view);
const playheads = findAll('.plots').map((plots) => plots.appendChild(document.createElement('i')));
let animation = 0;
/** The view of the worst moment that was last chosen. While that is in view, playback keeps to it. */
let moment: Span | undefined;
/** What was in view before the page was printed. */
let beforePrint: Pick<View, 'span' | 'chosen'> | undefined;

/** Of each channel's last row, which has them all. */
function audibleLosses(): Span[] {
  const byChannel = new Map(rows.map(({ channel, losses }) => [channel, losses]));
  const audible = [...byChannel.values()]
    .flat()
    .filter((loss) => clips.length === 0 || clips.some((clip) => overlaps(clip, loss)));
  return audible.sort((one, other) => one.start - other.start);
}

const position = (): number => pageTimeOf(clips, player.position);
const seek = (seconds: number): void => player.seek(audioTimeOf(clips, seconds));

/** Undefined where the page has no audio. */
function audioInView(): Span | undefined {
  const span = { start: audioTimeOf(clips, view.span.start), end: audioTimeOf(clips, view.span.end) };
  return lengthOf(span) < SHORTEST_LOOP_SECONDS ? undefined : span;
}

function describeChoice(): string {
  const { chosen = 0, loss, losses } = view;
  if (loss) return `${chosen + 1} of ${losses.length}, ${formatLength(lengthOf(loss))}`;
  return audioInView() || clips.length === 0 ? '' : 'No audio here';
}

function showView(): void {
  player.setLoop(loopBox.checked ? audioInView() : undefined);
  player.setPart(view.span === moment ? audioInView() : undefined);
  drawPlots(player.selected);
  setText(find('#choice'), describeChoice());
}

function showPosition(): void {
  const { isPlaying } = player;
  const now = position();
  if (isPlaying && view.follow(now)) showView();
  for (const { style } of playheads) {
    style.transform = `translateX(${100 * shareOf(view.span, now)}%)`;
    style.visibility = view.includes(now) ? 'visible' : 'hidden';
  }
  setText(find('#position'), formatTime(now, 2));
  setText(find('#play'), isPlaying ? 'Pause' : 'Play');
  findAll('.listen').forEach((button, track) => {
    setText(button, isPlaying && track === player.selected ? 'Pause' : 'Play');
  });
  cancelAnimationFrame(animation);
  if (isPlaying) animation = requestAnimationFrame(showPosition);
}

/** Every action ends here. The controls say what is played, so the two cannot disagree. */
function update(): void {
  player.select(radios.findIndex(({ checked }) => checked));
  showView();
  showPosition();
}

function onClick(element: HTMLElement, action: () => void): void {
  element.addEventListener('click', () => {
    action();
    update();
  });
}

function togglePlay(): void {
  if (player.isPlaying) return player.pause();
  if (!view.includes(position())) seek(view.span.start);
  player.play();
}

/** The loop moves first, or the old one would take the playhead back. The view must not follow it until it has moved. */
function moveTo(seconds = view.span.start): void {
  showView();
  seek(seconds);
}

function stepToLoss(direction: 1 | -1): void {
  view.step(direction, position());
  moveTo();
}

/** While it plays, the view follows the playhead, so that must come along. */
function scroll(share: number): void {
  view.scroll(share);
  if (!audioInView()) player.pause();
  if (player.isPlaying && !view.includes(position())) moveTo();
}

/** By the id of the control. */
const COMMANDS: Readonly<Record<string, { keys: string[]; run?: () => void }>> = {
  play: { keys: [' ', 'k'], run: togglePlay },
  'previous-loss': { keys: ['p'], run: () => stepToLoss(-1) },
  'next-loss': { keys: ['n'], run: () => stepToLoss(1) },
  'zoom-in': { keys: ['+', '='], run: () => view.zoom(1 / 2, position()) },
  'zoom-out': { keys: ['-'], run: () => view.zoom(2, position()) },
  'zoom-all': { keys: ['a'], run: () => view.show(timeline) },
  earlier: { keys: ['arrowleft'], run: () => scroll(-SCROLL_SHARE) },
  later: { keys: ['arrowright'], run: () => scroll(SCROLL_SHARE) },
  loop: { keys: ['l'] },
};

function belongsToControl({ key, target }: KeyboardEvent): boolean {
  const control = target as Element;
  if (key === ' ') return control.matches('button, summary, input:not([type=radio]:checked)');
  return key.startsWith('Arrow') && control.matches('[type=radio]');
}

function onKey(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey || belongsToControl(event)) return;
  const id = Object.keys(COMMANDS).find((each) => COMMANDS[each].keys.includes(event.key.toLowerCase()));
  const control = id ? find(`#${id}`) : radios['1234567890'.indexOf(event.key)];
  if (!control) return;
  event.preventDefault();
  control.click();
  reveal(control);
}

function connectRow(plots: HTMLElement, index: number): void {
  const { track } = rows[index];
  const goTo = (seconds?: number): void => {
    if (track !== undefined) {
      radios[track].checked = true;
      player.select(track);
    }
    moveTo(seconds);
  };
  connectPointer(plots, {
    click(share) {
      const seconds = timeAt(view.span, share);
      view.pointAt(seconds);
      goTo(seconds);
      if (audioInView()) player.play();
      showPosition();
    },
    select(from, to) {
      view.show({ start: timeAt(view.span, from), end: timeAt(view.span, to) });
      if (!audioInView()) player.pause();
      goTo();
      showPosition();
    },
    scroll(share) {
      scroll(share);
      update();
    },
  });
}

/** Paper gets the whole timeline, whatever the zoom. */
function setPrinting(isPrinting: boolean): void {
  player.pause();
  if (isPrinting) beforePrint ??= { span: view.span, chosen: view.chosen };
  Object.assign(view, isPrinting ? { span: timeline, chosen: undefined } : beforePrint);
  if (!isPrinting) beforePrint = undefined;
  update();
}

document.body.classList.add('scripted');
for (const [id, { run }] of Object.entries(COMMANDS)) onClick(find(`#${id}`), () => run?.());
for (const id of ['#previous-loss', '#next-loss']) find<HTMLButtonElement>(id).disabled = view.losses.length === 0;
for (const radio of radios) radio.addEventListener('change', update);
findAll('.plots').forEach(connectRow);
findAll('.listen').forEach((button, track) => {
  onClick(button, () => {
    if (!player.isPlaying || player.selected === track) togglePlay();
    radios[track].checked = true;
  });
});
for (const button of findAll('.moment')) {
  onClick(button, () => {
    view.chosen = undefined;
    view.show({ start: Number(button.dataset.start), end: Number(button.dataset.end) });
    moment = view.span;
    moveTo();
    player.play();
    reveal(findAll('.row')[Number(button.dataset.row)]);
  });
}
findAll<HTMLAnchorElement>('a[download]').forEach((link, track) => {
  link.href = findAll<HTMLAudioElement>('audio')[track].src;
});
addEventListener('keydown', onKey);
// On a click the page must stay still, or the button would move away before it is released.
addEventListener('focusin', ({ target }) => (target as Element).matches(':focus-visible') && reveal(target as Element));
addEventListener('pagehide', () => player.pause());
addEventListener('pageshow', update);
addEventListener('beforeprint', () => setPrinting(true));
addEventListener('afterprint', () => setPrinting(false));
// Only by now are the plots as wide as the paper.
matchMedia('print').addEventListener('change', showView);
new ResizeObserver(showView).observe(find('#axis'));
update();
