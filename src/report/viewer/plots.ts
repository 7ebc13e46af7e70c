// Draws every row of the page.
import type { ViewerData } from './data.js';
import { find, findAll } from './document.js';
import { drawLosses, drawMarks, drawSeries, drawSpectrogram, drawTimeAxis, drawWaveform } from './drawing.js';
import type { View } from './view.js';

const HEADROOM = 1.3;
const QUIETEST_PEAK = 0.01;

function peakOf(track: AudioBuffer): number {
  let peak = QUIETEST_PEAK;
  for (let channel = 0; channel < track.numberOfChannels; channel++) {
    for (const sample of track.getChannelData(channel)) peak = Math.max(peak, Math.abs(sample));
  }
  return peak;
}

/** Returns a function that brings the plots up to date, given the track that is chosen. */
export function createPlots(data: ViewerData, tracks: readonly AudioBuffer[], view: View): (chosen: number) => void {
  const { sampleRate, clips } = data;
  const peaks = tracks.map(peakOf);
  // One scale for all tracks, so that a difference in level shows, but not one that a single overshoot dictates.
  const peak = Math.min(Math.max(...peaks), HEADROOM * Math.min(...peaks));
  const stacks = findAll('.plots');
  let drawnView = '';

  return (chosenTrack) => {
    const { span, loss } = view;
    const axis = find('#axis');
    const shownView = [span.start, span.end, axis.clientWidth].join();
    drawTimeAxis(axis, span);
    data.rows.forEach(({ track = chosenTrack, channel, losses, envelope, series = {}, marks = [] }, index) => {
      const canvas = (name: string): HTMLCanvasElement => find(`.${name}`, stacks[index]);
      const sound = {
        samples: tracks.at(track)?.getChannelData(channel) ?? new Float32Array(),
        sampleRate,
        clips,
        peak,
      };
      if (tracks.length > 0) drawWaveform(canvas('waveform'), sound, span, envelope);
      drawLosses(canvas('losses'), losses, span, loss);
      if (shownView === drawnView) return;
      if (canvas('spectrogram')) drawSpectrogram(canvas('spectrogram'), sound, span);
      for (const [name, values] of Object.entries(series)) drawSeries(canvas(name), values, span);
      if (marks.length > 0) drawMarks(canvas('marks'), marks, span);
    });
    drawnView = shownView;
  };
}
