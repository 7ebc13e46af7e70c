import { statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { Command } from 'commander';
import { count } from '../../formats/words.js';
import { FormatError, isStandardOutput, OutputFile, readCalls, type Call, type Capture } from '../../node/recording.js';
import { CallReport, renderCallReport } from '../../report/index.js';
import { firstSsrcOf, outputPaths, withInput } from '../io/files.js';
import { report as printResult, warnAbout } from '../io/messages.js';
import * as shared from '../options/shared.js';

const MAX_CALLS = 100;
/** A call's audio takes up to 12 MB until its page is written, and each batch reads the capture once or twice. */
const CALLS_AT_ONCE = 10;

const HELP = `
Each call gets a page of its own, for up to ${MAX_CALLS} calls. A long call has audio only around its worst moments.
A call that never connected gets a page with its SIP outcome.

Examples:
  voxmend report call.pcap -o call.html
  voxmend report trunk.pcapng.gz --ssrc 043daaba -o call.html --json`;

type ReportFlags = shared.SharedFlags & { showKeys?: boolean };

const hasStreams = ({ sides }: Call): boolean => sides.some(({ streams }) => streams.length > 0);

async function* decodeReports(found: Capture, calls: readonly Call[], showsKeys: boolean): AsyncGenerator<CallReport> {
  for (let first = 0; first < calls.length; first += CALLS_AT_ONCE) {
    const reports = calls.slice(first, first + CALLS_AT_ONCE).map((call) => new CallReport(call, showsKeys));
    const playable = reports.filter(({ hasAudio }) => hasAudio);
    const concealed = new Map(playable.map((report) => [report.call, report.concealed]));
    if (concealed.size > 0) await found.decode().into(({ call }) => concealed.get(call));
    const lossy = playable.filter((report) => report.concealed.hasConcealment);
    const withHoles = new Map(lossy.map((report) => [report.call, report.withHoles]));
    if (withHoles.size > 0) await found.decode({ concealment: 'silence' }).into(({ call }) => withHoles.get(call));
    yield* reports;
  }
}

/** Calls that never connected have no SSRC. They are numbered, and leave the names of the others as they are. */
function pathsOf(output: string, calls: readonly Call[], warn: (message: string) => void): Map<Call, string> {
  const [heard, unconnected] = [calls.filter(hasStreams), calls.filter((call) => !hasStreams(call))];
  if (heard.length > MAX_CALLS) {
    const advice = 'Choose one with --ssrc, from those that "voxmend streams" lists';
    throw new FormatError(`it has ${heard.length} calls, and the limit is ${MAX_CALLS}. ${advice}`);
  }
  const paths =
    heard.length > 0
      ? outputPaths(output, heard, firstSsrcOf, 'call')
      : new Map([[unconnected.shift() as Call, output]]);
  const isFile = !isStandardOutput(output) && statSync(output, { throwIfNoEntry: false })?.isFile() !== false;
  const stem = output.slice(0, output.length - extname(output).length);
  const paged = unconnected.splice(0, isFile ? MAX_CALLS - paths.size : 0);
  paged.forEach((call, place) => paths.set(call, `${stem}-unconnected-${place + 1}${extname(output)}`));
  if (unconnected.length > 0)
    warn(`no page was written for ${count(unconnected.length, 'more call')} that never connected`);
  return paths;
}

function describe(report: CallReport, output: OutputFile): string[] {
  const sides = report.judgedSides.flatMap((side) => {
    const { headline, findings } = report.verdict(side);
    const score = report.scoreOf(side) ? ` (MOS ${report.scoreOf(side)})` : '';
    const lines = [headline + score, ...findings].map((line) => `  ${line}`);
    return [`${report.nameOf(side)}, ${report.addressOf(side)}`, ...lines];
  });
  const audio = report.isWhole || !report.hasAudio ? '' : ', with only part of the audio, since the call is long';
  return [...sides, `Wrote ${output.name} (${(output.byteLength / 1e6).toFixed(1)} MB)${audio}`];
}

function factsOf(report: CallReport, output: OutputFile): object {
  const { call, moments, clips } = report;
  return {
    output: output.path,
    ...call,
    sides: call.sides.map((side, index) => ({ verdict: report.verdict(index), ...side })),
    worstMoments: moments,
    audio: clips.map(({ start, end }) => ({ startSeconds: start, seconds: end - start })),
  };
}

function writeReports(path: string, flags: ReportFlags): Promise<void> {
  return withInput(path, { format: 'capture', quiet: flags.quiet }, async (file, name) => {
    const found = await readCalls(file, { ssrc: flags.ssrc, payloadTypes: flags.payloadType, withoutAudio: true });
    const paths = pathsOf(flags.output, found.calls, warnAbout(name));
    const written: { output: OutputFile; text: string; facts: object }[] = [];
    for await (const report of decodeReports(found, [...paths.keys()], flags.showKeys === true)) {
      const output = new OutputFile(paths.get(report.call) as string, [path]);
      // A page gets the warnings about the file, but not those about streams, which may be other people's calls.
      for (const piece of renderCallReport(report, basename(name), file.damage)) output.write(piece);
      output.close();
      written.push({ output, text: describe(report, output).join('\n'), facts: factsOf(report, output) });
    }
    for (const { output } of written) output.commit();
    const text = written.map((each) => each.text).join('\n\n');
    printResult(flags, text, { input: path, calls: written.map(({ facts }) => facts) });
  });
}

export function reportCommand(): Command {
  const command = new Command('report')
    .summary('write a page that says how good a call was, and plays it')
    .description(
      'Write one self-contained HTML page with a verdict on each side of a call, its timeline and its audio.',
    )
    .argument('<capture>', 'a pcap or pcapng file, also gzipped; - for standard input')
    .addOption(shared.outputOption('the HTML file to write'))
    .option('--show-keys', 'put the keys that were pressed on the page, which may be a PIN')
    .addHelpText('after', HELP)
    .action(writeReports);
  return shared.addOptions(command, 'ssrc', 'payloadType', 'json', 'quiet');
}
