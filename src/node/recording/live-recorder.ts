// RTP into a WAV file as it arrives: either every packet, or what a jitter buffer plays in real time.
import { existsSync } from 'node:fs';
import { TypeGuesser } from '../../capture/type-guesser.js';
import { checkOptionNames } from '../../codec/checks.js';
import { count } from '../../formats/words.js';
import { Listener } from '../../recording/listener.js';
import { RtpRecorder, type Outcome, type RtpRecorderOptions } from '../../recording/recorder.js';
import { outputTo } from '../../recording/renderer.js';
import type { StreamSink } from '../../recording/sinks.js';
import { summarise, type Recording } from '../../recording/summary.js';
import type { PayloadTypes } from '../../rtp/wire/payload-types.js';
import { receivedTypesOf } from '../../rtp/wire/call-terms.js';
import { LiveWav } from './live-wav.js';
import { CONCEALMENT_OPTION_NAMES, decodeOptionsOf, namedTypesOf, type ConcealmentOptions } from './options.js';
import type { Inputs } from './output-file.js';

/** How long the draft waits for a packet that is late, and so about what a process that is killed loses. */
const DRAFT_DELAY_MS = 500;

export interface LiveRecorderOptions extends ConcealmentOptions {
  /** What the dynamic payload types carry. Those that neither of these names are guessed. */
  sdp?: string | undefined;
  payloadTypes?: PayloadTypes | undefined;
  /** Records only this sender. */
  ssrc?: number | undefined;
  /** Records what a listener gets from the jitter buffer, at 16 kHz. */
  playout?: boolean | undefined;
  /** Files that the output must not replace. */
  inputs?: Inputs | undefined;
  onWarning?: ((message: string) => void) | undefined;
}

const OPTION_NAMES = ['sdp', 'payloadTypes', 'ssrc', 'playout', 'inputs', 'onWarning', ...CONCEALMENT_OPTION_NAMES];

type Settings = Omit<RtpRecorderOptions, 'onAudio'>;
type Sink = StreamSink<Outcome> & { tick(nowMs: number): void };

/** The final recording may wait a minute for a late packet, so a draft fills the file until then. */
function recordEveryPacket(wav: LiveWav, options: Settings): Sink {
  const final: RtpRecorder = new RtpRecorder({ ...options, onAudio: (pcm) => wav.write(pcm, final.sampleRate) });
  const onAudio = (pcm: Int16Array): void => wav.writeDraft(pcm, draft.sampleRate as number);
  const draft: RtpRecorder = new RtpRecorder({ ...options, onWarning() {}, onAudio, isDraft: true });
  const recorders = wav.file.isSeekable ? [draft, final] : [final];
  return {
    push: (datagram, arrivalMs) => recorders.forEach((recorder) => recorder.push(datagram, arrivalMs)),
    setPayloadTypes: (payloadTypes) => recorders.forEach((recorder) => recorder.setPayloadTypes(payloadTypes)),
    tick: (nowMs) => draft.writeArrivedBefore(nowMs - DRAFT_DELAY_MS),
    end: () => final.end(),
  };
}

/** From the first audio on, its file is valid WAV under its own name. It has no socket, timer or clock. */
export class LiveRecorder {
  readonly #wav: LiveWav;
  readonly #sink: Sink;
  readonly #guesser: TypeGuesser;
  readonly #warn: LiveRecorderOptions['onWarning'];

  constructor(path: string | URL, options: LiveRecorderOptions = {}) {
    checkOptionNames('the options of a live recorder', options, OPTION_NAMES);
    const { sdp, payloadTypes, ssrc, playout, inputs, onWarning: warn, ...concealment } = options;
    const settings: Settings = {
      ...decodeOptionsOf(concealment, true),
      ssrc,
      // Unused payload types are named at the end, with their counts.
      onWarning: ({ code, message }) => code === 'byte-order' && warn?.(message),
    };
    const types = { ...(sdp !== undefined && receivedTypesOf(sdp, undefined)), ...namedTypesOf(payloadTypes) };
    this.#warn = warn;
    this.#wav = new LiveWav(path, { sampleRate: 16000, channels: 1 }, inputs);
    this.#sink = playout
      ? new Listener({ ...settings, sampleRate: this.#wav.sampleRate, ...outputTo(this.#wav) })
      : recordEveryPacket(this.#wav, settings);
    this.#guesser = new TypeGuesser(this.#sink, types);
  }

  /** Whether the file can take no more, as on a full disk. `end` then throws the cause. */
  get hasFailed(): boolean {
    return this.#wav.failure !== undefined;
  }

  /** Takes any datagram from the call's port, and says whether it was RTP. It may keep the array for a while. */
  push(datagram: Uint8Array, arrivalMs: number): boolean {
    return this.#guesser.push(datagram, arrivalMs);
  }

  /** Call it every 20 ms, with a time on the clock of `push`. */
  tick(nowMs: number): void {
    this.#sink.tick(nowMs);
  }

  /** Finishes the file. If no audio came, it throws sooner than replace a file with an empty one. */
  end(): Recording {
    const wav = this.#wav;
    this.#guesser.flush();
    const { stats } = this.#sink.end();
    for (const [payloadType, { hasTags, packets }] of this.#guesser.evidence) {
      const reason = this.#guesser.whyUnused(payloadType);
      if (hasTags)
        this.#warn?.(`payload type ${payloadType} is encrypted (SRTP), as far as can be told, and so is noise`);
      else if (reason) this.#warn?.(`left out ${count(packets, 'packet')}: ${reason}`);
    }
    if (stats.rejected.stray > 0) this.#warn?.(`left out ${count(stats.rejected.stray, 'packet')} of other streams`);
    if (!wav.failure && wav.samples === 0 && wav.file.isSeekable && existsSync(wav.file.path)) {
      wav.file.discard();
      throw new Error(`no audio arrived, so ${wav.file.path} was left as it was`);
    }
    wav.commit();
    return summarise(stats, stats.codec ? [stats.codec] : [], wav.sampleRate, wav.samples);
  }
}
