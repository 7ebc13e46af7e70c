// `npm run bench:hosts`: real calls through Debian's Asterisk. docs/asterisk.md explains the method.
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { Command, Option } from 'commander';
import { installAsterisk, type Version } from '../../test/hosts/asterisk/support/debian.js';
import { buildModule } from '../../test/hosts/asterisk/support/module.js';
import { readRecordings } from './clips.js';
import { NETWORKS, reportConsumers } from './consumers.js';
import {
  reportFreeSwitchConsumers,
  reportFreeSwitchLoad,
  reportFreeSwitchMemory,
  reportFreeSwitchQuality,
} from './freeswitch.js';
import { reportPjsip } from './pjsip.js';
import { reportLoad, reportMemory, type Host } from './load.js';
import { clipOf, reportQuality, type Clip } from './quality.js';
import { keepPhonesOnTime } from './real-time.js';
import { reportReceivers } from './receivers.js';

const program = new Command('npm run bench:hosts --')
  .description("Calls Debian's Asterisk over loopback, with the module and without it")
  .addOption(new Option('--asterisk <version>', 'run only this one').choices(['16', '22']))
  .option('--module <file>', 'a codec_voxmend.so that is built already, for the version given')
  .option('--freeswitch', 'call the FreeSWITCH that VOXMEND_FREESWITCH names, in place of Asterisk')
  .hook('preAction', (_, command) => void (command.name() !== 'pjsip' && keepPhonesOnTime(command.name() === 'load')));

const wantsFreeSwitch = (): boolean => Boolean(program.opts().freeswitch);

async function onEachHost(report: (host: Host) => Promise<void>): Promise<void> {
  console.error('Fetching Asterisk and building the module. The first time, that takes a minute or two.');
  console.log(`${cpus()[0]?.model ?? 'Unknown processor'}, ${cpus().length} cores`);
  const { asterisk, module } = program.opts<{ asterisk?: string; module?: string }>();
  for (const version of asterisk ? [Number(asterisk)] : [16, 22]) {
    const installation = await installAsterisk(version as Version);
    await report({
      installation,
      module: module ? resolve(process.env.INIT_CWD ?? '.', module) : await buildModule(installation),
    });
  }
}

function addScoring(name: string, description: string, report: (clips: Clip[]) => Promise<void>): void {
  program
    .command(name)
    .description(description)
    .argument('<speech>', 'a folder of clips')
    .requiredOption('--patterns <file>', 'loss patterns, as `npm run quality` reads them')
    .option('--condition <name>', 'the patterns to use', 'ge10')
    .addOption(new Option('--every <n>', 'take only each nth clip').choices(['1', '2', '4', '8']).default('1'))
    .action((speech: string, { patterns, condition, every }: Record<string, string>) =>
      report(
        readRecordings(speech, patterns)
          .filter((_, index) => index % Number(every) === 0)
          .map((recording) => clipOf(recording, condition)),
      ),
    );
}

addScoring('quality', 'WB-PESQ and length of G.722 calls that the server records, beside the library', (clips) =>
  wantsFreeSwitch() ? reportFreeSwitchQuality(clips) : onEachHost((host) => reportQuality(host, clips)),
);
addScoring('receivers', 'The same for GStreamer and mediastreamer2', reportReceivers);
program
  .command('pjsip')
  .description("PESQ of pjmedia's streams on simulated time, with its own codecs and with the factory")
  .argument('<speech>', 'a folder of clips')
  .requiredOption('--patterns <file>', 'loss patterns, as `npm run quality` reads them')
  .addOption(new Option('--every <n>', 'take only each nth clip').choices(['1', '2', '4', '8']).default('1'))
  .action((speech: string, { patterns, every }) =>
    reportPjsip(readRecordings(speech, patterns).filter((_, index) => index % Number(every) === 0)),
  );
program
  .command('consumers')
  .description('Two-way calls through each consumer of audio, on each network, stock beside the module')
  .argument('<speech>', 'a folder of clips')
  .requiredOption('--patterns <file>', 'loss patterns, as `npm run quality` reads them')
  .option('--calls <n>', 'for each cell', '4')
  .option('--more-calls <n>', 'for each cell in which the module is worse after those', '12')
  .option('--at-once <n>', 'how many calls each server carries side by side', '18')
  .option('--control', 'leave the module out of both servers, to see how much two runs differ by chance')
  .option('--consumers <names...>', 'how the names of the rows begin', [''])
  .addOption(
    new Option('--networks <names...>', 'the columns').choices(Object.keys(NETWORKS)).default(Object.keys(NETWORKS)),
  )
  .addOption(
    new Option('--buffer <choice>', "the server's jitter buffer").choices(['without', 'with', 'both']).default('both'),
  )
  .action((speech: string, { patterns, calls, moreCalls, atOnce, buffer, consumers, networks, control }) => {
    const recordings = readRecordings(speech, patterns);
    const buffers = buffer === 'both' ? [false, true] : [buffer === 'with'];
    const choices = {
      calls: Number(calls),
      moreCalls: Number(moreCalls),
      callsAtOnce: Number(atOnce),
      buffers,
      consumers,
      networks,
      isControl: Boolean(control),
    };
    return wantsFreeSwitch()
      ? reportFreeSwitchConsumers(recordings, choices)
      : onEachHost((host) => reportConsumers(host, recordings, choices));
  });
program
  .command('load')
  .description("The server's processor time for many two-way recorded calls at once, with 5% lost")
  .option('--calls <n>', 'how many', '200')
  .action(({ calls }) =>
    wantsFreeSwitch() ? reportFreeSwitchLoad(Number(calls)) : onEachHost((host) => reportLoad(host, Number(calls))),
  );
program
  .command('memory')
  .description("The server's memory and file descriptors over 1,000 short calls, and for Asterisk 50 reloads")
  .action(() => (wantsFreeSwitch() ? reportFreeSwitchMemory() : onEachHost(reportMemory)));

await program.parseAsync().catch((error: Error) => program.error(error.message));
