// `voxmend/recording`: captures, audio files and live streams into recordings. The command line is built on it.
export {
  CHANNELS,
  type Call,
  type KeyPress,
  type Loss,
  type Period,
  type ReceiverReport,
  type Relay,
  type SenderChange,
  type Side,
  type SideStream,
  type Signalling,
} from '../capture/call.js';
export type { ListedStream } from '../capture/list-streams.js';
export { ENCODING_NAMES } from '../capture/payload-names.js';
export type { AudioStream, StreamRecording } from '../capture/record-stream.js';
export { FILE_FORMATS, type FileFormat } from '../formats/detect.js';
export { FormatError } from '../formats/format-error.js';
export type { FileRecording } from '../recording/record-file.js';
export type { LossPattern } from '../recording/simulated-loss.js';
export type { AudioFormat, AudioSink } from '../recording/sinks.js';
export type { LossCounts, PacketCounts, Recording } from '../recording/summary.js';
export type { AudioBlock, Decoding } from './recording/audio-blocks.js';
export { listStreams, readCalls, readStreams } from './recording/captures.js';
export type { CallBlock, Capture, CaptureStreams, ReadCallsOptions } from './recording/captures.js';
export { decodeFile, type DecodeFileOptions } from './recording/decode-file.js';
export { ENCODED_FORMATS, encodeFile, type EncodedFile, type EncodeFileOptions } from './recording/encode-file.js';
export { causeOf, naming } from './recording/errors.js';
export { openInput, type Input, type InputFile, type InputOptions } from './recording/input-file.js';
export { LiveRecorder, type LiveRecorderOptions } from './recording/live-recorder.js';
export type { ConcealmentOptions } from './recording/options.js';
export { isStandardOutput, OutputFile } from './recording/output-file.js';
export { readLossPattern, readModel, readMutingCurve, readSdpFile } from './recording/settings-files.js';
export { WavWriter, writeWav } from './recording/wav-writer.js';
