// Tells a file's format by its first bytes, and by its name only where the format has no signature.
import { FormatError } from './format-error.js';
import { isG192 } from './g192.js';
import { isLbc } from './lbc.js';
import { SLN_FORMATS } from './sln.js';
import { ascii } from './text.js';
import { isWav } from './wav-reader.js';

export const FILE_FORMATS = ['g722', 'pcmu', 'pcma', 'wav', 'g192', 'lbc', 'capture', ...SLN_FORMATS] as const;

export type FileFormat = (typeof FILE_FORMATS)[number];

export const SIGNATURE_BYTES = 16;

/** Besides a dot and the format's own name. */
const EXTENSIONS: Readonly<Partial<Record<FileFormat, readonly string[]>>> = {
  g722: ['.722'],
  pcmu: ['.ulaw', '.mulaw', '.ul'],
  pcma: ['.alaw', '.al'],
  wav: ['.wave'],
  g192: ['.192', '.bst'],
  lbc: ['.ilbc'],
  capture: ['.pcap', '.pcapng', '.cap'],
  sln: ['.slin'],
  sln16: ['.slin16'],
};

/** pcap in microseconds, in nanoseconds and in Kuznetzov's form, each in both byte orders; and pcapng. */
const CAPTURE_SIGNATURE = /^(a1b2c3d4|d4c3b2a1|a1b23c4d|4d3cb2a1|a1b2cd34|34cdb2a1|0a0d0d0a)/;
const GZIP_SIGNATURE = /^1f8b08[01]/;
/** Zstandard, LZ4, xz, bzip2, zip and 7-Zip. */
const OTHER_COMPRESSION = /^(28b52ffd|04224d18|fd377a585a|425a683.3141|504b0304|377abcaf)/;

const FOREIGN_AUDIO = /^(?:(OggS|fLaC|FORM|\.snd|caff|#!AMR|RIFF|riff)|ID3[^ -~]|[^]{4}ftyp)/;
const FOREIGN_CAPTURE = /^(#!rtpplay|snoop\0|GMBU)/;

const hexOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString('hex');

export function isGzip(start: Uint8Array): boolean {
  return GZIP_SIGNATURE.test(hexOf(start));
}

export function refuseForeignCapture(start: Uint8Array): void {
  if (FOREIGN_CAPTURE.test(ascii(start, 0, SIGNATURE_BYTES))) {
    throw new FormatError('it is a capture in an unsupported format. Save it as pcapng, as with editcap');
  }
  if (OTHER_COMPRESSION.test(hexOf(start))) throw new FormatError('it is compressed, and not by gzip. Unpack it first');
}

export function formatOfExtension(extension: string): FileFormat | undefined {
  return FILE_FORMATS.find((format) => [`.${format}`, ...(EXTENSIONS[format] ?? [])].includes(extension.toLowerCase()));
}

/** `extension` has its dot. A pipe or a file without one is raw G.722, unless it has a signature. */
export function detectFormat(start: Uint8Array, extension: string): FileFormat {
  if (isWav(start)) return 'wav';
  if (isLbc(start)) return 'lbc';
  if (isG192(start)) return 'g192';
  if (CAPTURE_SIGNATURE.test(hexOf(start)) || isGzip(start)) return 'capture';

  const named = formatOfExtension(extension);
  const text = ascii(start, 0, SIGNATURE_BYTES);
  if (text.startsWith('RIFF') && start.length < 12) return 'wav';
  if (FOREIGN_AUDIO.test(text)) throw new FormatError('it is audio in an unsupported format. Convert it to WAV');
  refuseForeignCapture(start);
  if (named) return named;
  if (extension === '') return 'g722';
  throw new FormatError(
    'its format is ambiguous: it is not WAV, G.192, .lbc, pcap or pcapng. If it is raw audio, give --format g722, pcmu, pcma, lbc, sln or sln16',
  );
}
