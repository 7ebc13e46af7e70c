// From a capture to its calls: first what happened in each, and then, for those who want it, the audio.
import { FormatError } from '../formats/format-error.js';
import { hexSsrc } from '../formats/words.js';
import type { DecodeOptions } from '../recording/renderer.js';
import type { LossPattern } from '../recording/simulated-loss.js';
import type { AudioSink } from '../recording/sinks.js';
import { StereoRecorder } from '../recording/stereo-recorder.js';
import { CHANNELS, type Call } from './call.js';
import { chooseStreams, listSsrcs, type StreamOptions } from './choose-streams.js';
import { describeCall, spanOfCall } from './describe-call.js';
import { nameOfStream, NO_PAYLOAD_FITS } from './explain.js';
import type { IdentifiedFlow } from './identify.js';
import { pairSides, type Pairing } from './pair-sides.js';
import { recorderOptionsOf } from './record-stream.js';
import { replayStreams, type Replay } from './replay.js';
import { analyseStreams, isUnpaced, type StreamAnalysis } from './stream-analysis.js';
import type { CaptureFile } from './survey.js';

export interface CallOptions extends StreamOptions {
  /** Loses more of each stream's audio packets. */
  pattern?: LossPattern | undefined;
}

export interface FoundCalls {
  /** At least one, in the order in which they began. */
  readonly calls: readonly Call[];
  /**
   * One reading for all. `open` is asked at each call's first packet, for where its two interleaved channels go.
   * `reading` is another way to read the same capture.
   */
  decode(options: DecodeOptions, open: (call: Call) => AudioSink | undefined, reading?: CaptureFile): Promise<void>;
}

function warnOfCall({ warn }: CaptureFile, call: Call, { sides }: Pairing): void {
  const name = `the call of stream ${call.sides.flatMap(({ streams }) => streams)[0].ssrc}`;
  const silent = sides.findIndex((side) => side.length === 0);
  if (silent >= 0)
    warn(`${name} is one-way: it has no audio from the other side, so the ${CHANNELS[silent]} channel is silent`);
  if (sides.flat().some(({ stats }) => stats.pausesShortenedMs > 0))
    warn(`${name} has pauses of hours, which were shortened`);
  if (sides.flat().some(isUnpaced)) warn(`${name} came much faster than real time, so its sides may be out of step`);
}

/** Against RFC 4733, SIPp and some gateways send key presses under an SSRC of their own. */
function giveKeysToSpeaker(
  { stream: [{ flow: keypad }], keyPresses }: StreamAnalysis,
  analyses: StreamAnalysis[],
): void {
  const isSpeaker = ({ flow }: IdentifiedFlow): boolean =>
    flow.destination === keypad.destination && flow.call === keypad.call;
  const speakers = analyses.filter(({ stream }) => stream.some(isSpeaker));
  for (const press of keyPresses) {
    (speakers.findLast(({ startMs }) => startMs <= press.atMs) ?? speakers.at(0))?.keyPresses.push(press);
  }
}

function replaysOf(
  capture: CaptureFile,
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

/** With an SSRC, only the calls that have it. Throws, with the reason, if there are none. */
export async function findCalls(
  capture: CaptureFile,
  { ssrc, payloadType, pattern }: CallOptions = {},
): Promise<FoundCalls> {
  const { streams, flows, startMs } = await chooseStreams(capture, { payloadType });
  const keypads = flows.filter(({ payloads }) =>
    payloads.every(({ name, isEncrypted }) => name === 'telephone-event' && !isEncrypted),
  );
  const all = await analyseStreams(capture, [...streams, ...keypads.map((flow) => [flow])], 'Analysing', pattern);
  const analyses = all.slice(0, streams.length).filter(({ stream, anchors }) => {
    if (anchors.length === 0) capture.warn(`${nameOfStream(stream[0])}: ${NO_PAYLOAD_FITS}`);
    return anchors.length > 0;
  });
  for (const keypad of all.slice(streams.length)) giveKeysToSpeaker(keypad, analyses);
  if (analyses.length === 0) throw new FormatError('nothing can be decoded');
  const pairings = pairSides(analyses).filter(
    ({ sides }) => ssrc === undefined || sides.flat().some(({ stream }) => stream[0].flow.ssrc === ssrc),
  );
  if (pairings.length === 0) {
    throw new FormatError(
      `it has no call with the SSRC ${hexSsrc(ssrc as number)}, only ${listSsrcs(streams.map(([{ flow }]) => flow))}`,
    );
  }
  const calls = pairings.map((pairing) => describeCall(pairing, spanOfCall(pairing), startMs));
  calls.forEach((call, index) => warnOfCall(capture, call, pairings[index]));
  return {
    calls,
    async decode(options, open, reading = capture) {
      const replays = pairings.flatMap((pairing, n) => replaysOf(capture, pairing, options, () => open(calls[n])));
      await replayStreams(reading, replays, 'Decoding', pattern);
    },
  };
}
