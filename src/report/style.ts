export const STYLE = `
:root {
  --page: #f5f6f9; --card: #fff; --line: #d9dde6; --text: #1a2030; --quiet: #596279;
  --accent: #1760c9; --loss: #d92d20; --jitter: #d99a2b;
}
* { box-sizing: border-box; }
body {
  --side: 15rem;
  max-width: 80rem; margin: 0 auto; padding: 1.5rem;
  background: var(--page); color: var(--text); font: 15px/1.45 system-ui, sans-serif;
}
body:has(.side) { --side: 9rem; }
h1 { margin: 0.1rem 0 0.6rem; font-size: 1.5rem; line-height: 1.25; }
h2 { margin: 0 0 0.3rem; font-size: 1.1rem; line-height: 1.3; }
p, dd { margin: 0; }
h1, p, dd, td, .name { overflow-wrap: anywhere; }
header p, dt, thead, .quiet, .help, .about p, #axis { color: var(--quiet); font-size: 0.8rem; }
dl { display: flex; flex-wrap: wrap; gap: 0.4rem 2.2rem; margin: 0 0 1rem; }
a { color: var(--accent); font-size: 0.8rem; }
kbd { padding: 0 0.3rem; border: 1px solid var(--line); border-radius: 4px; color: var(--quiet); font-size: 0.75rem; }
button {
  padding: 0.35rem 0.6rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--card); color: inherit; font: inherit; font-size: 0.85rem; white-space: nowrap; cursor: pointer;
}
button:enabled:hover { border-color: var(--accent); }
button:disabled { opacity: 0.4; cursor: default; }
input { margin: 0; accent-color: var(--accent); }
label { display: flex; align-items: center; gap: 0.35rem; cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
main *:not(nav, nav *) { scroll-margin: calc(var(--toolbar, 0px) + 0.5rem) 0 0.5rem; }
.row, .verdict, .guide, table { border: 1px solid var(--line); border-radius: 8px; background: var(--card); }
.guide { margin: 0; padding: 0.7rem 1rem 0.7rem 2rem; }
.help { margin: 0.6rem 0 0; line-height: 1.8; }
.legend { padding-left: 0.4rem; border-left: 0.8rem solid var(--loss); }
.for-touch { display: none; }

nav { position: sticky; top: 0; z-index: 1; background: var(--page); }
.controls, .controls > span { display: flex; flex-wrap: wrap; align-items: center; gap: 0.35rem; }
.controls { justify-content: space-between; column-gap: 1rem; padding: 0.5rem 0; font-size: 0.85rem; }
.controls label { padding: 0.35rem 0.4rem; border: 1px solid transparent; border-radius: 6px; }
.controls .track-choice { border-color: var(--line); background: var(--card); }
.controls .track-choice:has(:checked) { border-color: var(--accent); color: var(--accent); }
.controls kbd { display: none; }
#play { width: 4.4rem; border-color: var(--accent); background: var(--accent); color: #fff; font-weight: 600; }
#position { min-width: 4.4rem; font-variant-numeric: tabular-nums; }
#choice { min-width: 8.5rem; font-variant-numeric: tabular-nums; }
#axis { width: calc(100% - var(--side) - 2px); height: 20px; margin-left: calc(var(--side) + 1px); }

canvas { display: block; width: 100%; }
.row { display: grid; grid-template-columns: var(--side) minmax(0, 1fr); margin-bottom: 0.6rem; overflow: clip; }
.about { display: flex; flex-direction: column; padding: 0.7rem; }
.plots { position: relative; border-left: 1px solid var(--line); cursor: crosshair; touch-action: pan-y pinch-zoom; user-select: none; }
.waveform { position: relative; height: 70px; color: var(--accent); }
.losses { position: absolute; height: 70px; color: var(--loss); }
.plots::before, .plots i { content: ''; position: absolute; inset: 0; }
.plots::before { left: calc(100% * var(--drag-from, 0)); right: calc(100% - 100% * var(--drag-to, 0)); background: #1760c933; }
.plots i { background: linear-gradient(to right, var(--text) 1px, #fff 1px 2px, transparent 2px); will-change: transform; pointer-events: none; }
audio { align-self: center; width: calc(100% - 1.6rem); margin: 0.8rem; }

.track:has(:checked) { border-color: var(--accent); box-shadow: 0 0 0 1px var(--accent); }
.track:not(:has(:checked)) .waveform { color: #7c869e; }
.track .about { gap: 0.3rem; }
.track label { font-weight: 600; }
.track kbd { margin-left: auto; }
.actions { display: flex; align-items: center; justify-content: space-between; margin-top: auto; }
.listen { width: 4.4rem; }
.spectrogram { height: 96px; }
.scale { position: absolute; top: 72px; right: 5px; color: #fff; font-size: 0.8rem; text-shadow: 0 0 3px #000; }

.columns { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)); gap: 1rem; }
.verdict {
  display: grid; grid-template: auto auto 1fr / 1fr auto; gap: 0 0.6rem;
  padding: 0.8rem 1rem; border-top: 4px solid var(--rating);
}
.verdict h2, .score b { color: var(--rating); }
.verdict h2 { grid-area: 2 / 1; }
.verdict ul { grid-area: 3 / span 2; margin: 0.3rem 0 0; padding-left: 1.1rem; text-wrap: pretty; }
.score { grid-area: 1 / 2 / 3; line-height: 1.05; text-align: center; }
.score b { display: block; font-size: 2.2rem; }
.good { --rating: #187a43; } .fair { --rating: #9a6700; } .poor { --rating: #c2410c; } .bad { --rating: #b42318; }
.silent { --rating: #596279; }
.warning { margin-top: 0.6rem; padding: 0.5rem 0.8rem; border-radius: 8px; background: #fdf0cf; }
.rows { margin: 1.4rem 0; }
.lane { position: relative; border-top: 1px solid var(--line); font-size: 0.8rem; }
.lane canvas { height: 30px; }
.lane span { position: absolute; top: 0.35rem; left: calc(0.7rem - var(--side)); width: calc(var(--side) - 1rem); }
.lane small { color: var(--quiet); }
.lost { color: var(--loss); } .jitter { color: var(--jitter); } .lane .marks { height: 38px; }
.files { display: flex; flex-wrap: wrap; gap: 0 1.5rem; }
table { width: 100%; border-spacing: 0; font-size: 0.9rem; }
th, td { padding: 0.3rem 0.7rem; font-weight: inherit; text-align: left; }
tbody :is(th, td) { border-top: 1px solid var(--line); }
td:has(button) { text-align: right; }
footer { display: grid; gap: 0.5rem; margin-top: 1.4rem; }

.scripted audio, body:not(.scripted) :is(nav, .help, kbd, input, button, a, .plots, .side) { display: none; }
.no-audio :is(#play, #position, label, .for-touch, .for-mouse) { display: none; }
.no-audio :is(.waveform, .losses) { height: 30px; }
body:not(.scripted) .files p { flex: 1 0 16rem; }

@media (pointer: coarse) {
  .for-touch { display: inline; }
  .for-mouse, kbd { display: none; }
  button, label, a[download], .controls [data-short] { min-width: 44px; min-height: 44px; }
  a[download] { display: inline-flex; align-items: center; }
}
@media (max-width: 78rem) {
  [data-short] { min-width: 2.4rem; }
  [data-short] span { display: none; }
  [data-short]::after { content: attr(data-short); }
}
@media screen and (max-width: 44rem) {
  body, body:has(.side) { --side: 0px; padding: 0.7rem; }
  h1 { font-size: 1.15rem; }
  .controls > span { flex: auto; }
  #position { min-width: 0; flex: 1; font-size: 0.75rem; }
  #choice { min-width: 0; }
  #play { width: 3.6rem; padding-inline: 0; }
  .controls { gap: 0.25rem; padding: 0.25rem 0; }
  .controls > span { flex-wrap: nowrap; gap: 0.25rem; white-space: nowrap; }
  .controls label { gap: 0.2rem; padding-inline: 0.25rem; font-size: 0.8rem; }
  .row { display: block; }
  .side .about { display: block; padding: 0.4rem 0.7rem; }
  .plots { border: 0; }
  .lane { padding-top: 1.2rem; }
  .lane span { top: 0; width: auto; }
  th, td { padding: 0.3rem; font-size: 0.75rem; }
}
@media (max-height: 30rem) {
  .controls { gap: 0.2rem 0.5rem; padding: 0.2rem 0; }
  #choice { min-width: 0; }
}
@media print {
  body, body:has(.side) { --side: 9rem; padding: 0; font-size: 12px; }
  body, nav { position: static; background: none; }
  .controls, .for-touch, .for-mouse, .files, .actions, .plots i, .plots::before, button, kbd, input { display: none; }
  .columns { grid-template-columns: repeat(auto-fit, minmax(16rem, 1fr)); }
  .row { display: grid; }
  .lane { padding: 0; }
  .row, .verdict, .rows, .columns > section, footer p { break-inside: avoid; }
  h2, nav { break-after: avoid; }
  .warning { border: 1px solid var(--jitter); }
}
`;
