// From a capture to its calls: first what happened in each, and then, for those who want it, the audio.
import { FormatError } from '../formats/format-error.js';
import { hexSsrc } from '../formats/words.js';
import type { DecodeOptions } from '../recording/renderer.js';
import type { AudioSink } from '../recording/sinks.js';
import { StereoRecorder } from '../recording/stereo-recorder.js';
import { CHANNELS, type Call } from './call.js';
import { chooseStreams, listSsrcs, type StreamOptions } from './choose-streams.js';
import { describeCall, spanOfCall } from './describe-call.js';
import { nameOfStream, NO_PAYLOAD_FITS } from './explain.js';
import type { Flow } from './flow.js';
import { RelayLegs } from './locate-loss.js';
import { MAX_SILENCE_MS } from './ownership.js';
import { pairSides, type Pairing } from './pair-sides.js';
import { recorderOptionsOf } from './record-stream.js';
import type { Replay } from './replay.js';
import { analyseStreams, isUnpaced, type StreamAnalysis } from './stream-analysis.js';
import type { CaptureFile } from './survey.js';

/** Of the senders from one host to one port, a key press may be that of one of this many of the latest. */
const MAX_SPEAKERS = 16;

function warnOfCall({ warn }: CaptureFile, call: Call, { sides }: Pairing): void {
  const [first] = sides.flat();
  if (!first) return;
  const name = `the call of ${nameOfStream(first.stream[0])}`;
  for (const { stream } of sides.flat()) {
    const { doubt } = stream[0].flow;
    if (doubt) warn(`${nameOfStream(stream[0])} uses a port that a SIP call named, but is kept apart: ${doubt}`);
  }
  const silent = sides.findIndex((side) => side.length === 0);
  if (silent >= 0 && call.signalling?.outcome !== 'failed')
    warn(`${name} is one-way: it has no audio from the other side, so the ${CHANNELS[silent]} channel is silent`);
  if (sides.flat().some(({ stats }) => stats.pausesShortenedMs > 0))
    warn(`${name} has very long pauses, which were shortened`);
  if (sides.flat().some(isUnpaced)) warn(`${name} came much faster than real time, so its sides may be out of step`);
}

/** Against RFC 4733, SIPp and some gateways send key presses under an SSRC of their own, from the speaker's host. */
function giveKeysToSpeakers(keypads: readonly StreamAnalysis[], analyses: readonly StreamAnalysis[]): void {
  const placeOf = ({ sourceHost, destination }: Flow): string => `${sourceHost} ${destination}`;
  const speakers = new Map<string, { analysis: StreamAnalysis; flow: Flow }[]>();
  const flows = [...analyses, ...keypads].flatMap((analysis) =>
    analysis.stream.map(({ flow }) => ({ analysis, flow })),
  );
  const isKeypad = new Set(keypads);
  // A key may be pressed just before the first audio.
  const turnOf = ({ analysis, flow }: (typeof flows)[number]): number =>
    (isKeypad.has(analysis) ? flow.last : flow.first).timeMs;
  for (const { analysis, flow } of flows.sort((one, other) => turnOf(one) - turnOf(other))) {
    const known = speakers.get(placeOf(flow)) ?? [];
    if (!isKeypad.has(analysis)) speakers.set(placeOf(flow), [...known.slice(-MAX_SPEAKERS), { analysis, flow }]);
    else {
      for (const press of analysis.keyPresses) {
        const isNear = ({ first, last }: Flow): boolean =>
          press.atMs > first.timeMs - MAX_SILENCE_MS && press.atMs < last.timeMs + MAX_SILENCE_MS;
        const own = known.filter(
          (speaker) =>
            speaker.flow.call === flow.call &&
            (flow.call || (speaker.flow.source === flow.source && isNear(speaker.flow))),
        );
        (own.findLast((speaker) => speaker.analysis.startMs <= press.atMs) ?? own.at(0))?.analysis.keyPresses.push(
          press,
        );
      }
    }
  }
}

/** `open` is asked at the call's first packet, for where its two interleaved channels go. */
export function replaysOfCall(
  capture: Pick<CaptureFile, 'warn'>,
  pairing: Pairing,
  options: DecodeOptions,
  open: () => AudioSink | undefined,
): Replay<void>[] {
  const senders = pairing.sides.flatMap((side, channel) =>
    side.map(({ stream, anchors }) => ({ stream, anchors, channel })),
  );
  let recorder: StereoRecorder | undefined;
  let opened = 0;
  return senders.map((sender) => ({
    flows: sender.stream,
    call: pairing,
    open(dropPacket) {
      const sink = opened++ === 0 && open();
      if (sink) recorder = new StereoRecorder(senders, spanOfCall(pairing), sink);
      const taker = recorder?.open(sender, { ...recorderOptionsOf(capture, sender.stream, options), dropPacket });
      // From here on only the streams hold it, so it goes when they end.
      if (opened === senders.length) recorder = undefined;
      return taker;
    },
  }));
}

/** In the order in which they began. With an SSRC, only those that have it. Throws, with the reason, if there are none. */
export async function findCalls(
  capture: CaptureFile,
  { ssrc, ...options }: StreamOptions,
): Promise<Map<Call, Pairing>> {
  const { loss, withoutAudio } = options;
  const { streams, flows, dialogs, counts } = await chooseStreams(capture, options);
  const keypads = flows.filter(({ payloads }) =>
    payloads.every(({ name, isEncrypted }) => name === 'telephone-event' && !isEncrypted),
  );
  const all = await analyseStreams(capture, [...streams, ...keypads.map((flow) => [flow])], 'Analysing', loss);
  const analyses = all.slice(0, streams.length).filter(({ stream, anchors }) => {
    if (anchors.length === 0) capture.warn(`${nameOfStream(stream[0])}: ${NO_PAYLOAD_FITS}`);
    return anchors.length > 0;
  });
  giveKeysToSpeakers(all.slice(streams.length), analyses);
  const heard = new Set(flows.map(({ flow }) => flow.call));
  const unconnected = dialogs
    .filter((dialog) => withoutAudio && dialog.neverConnected && !heard.has(dialog))
    .map((dialog): Pairing => ({ sides: [[], []], ends: [], dialog }));
  if (analyses.length + unconnected.length === 0) throw new FormatError('nothing can be decoded');
  const pairings = [...pairSides(analyses), ...unconnected].filter(
    ({ sides }) => ssrc === undefined || sides.flat().some(({ stream }) => stream[0].flow.ssrc === ssrc),
  );
  if (pairings.length === 0) {
    throw new FormatError(
      `it has no call with the SSRC ${hexSsrc(ssrc as number)}, only ${listSsrcs(streams.map(([{ flow }]) => flow))}`,
    );
  }
  const legs = new RelayLegs(analyses, counts.startMs);
  const calls = new Map(pairings.map((pairing) => [describeCall(pairing, spanOfCall(pairing), counts, legs), pairing]));
  for (const [call, pairing] of calls) warnOfCall(capture, call, pairing);
  return calls;
}
