// Starts a FreeSWITCH with its own folder of settings, which takes any SIP call to port 5060 of its namespace.
// It must have that namespace: when it starts, it aims a socket at public addresses to learn its own.
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HOSTS_FOLDER } from '../../asterisk/support/debian.js';
import { runIsolated } from '../../asterisk/support/namespace.js';
import { until } from '../../asterisk/support/server.js';
import { openConsole } from './console.js';

/** @typedef {Record<string, string[]>} Dialplan Each extension's steps, as an application, a space and its data. */

const KEYS = join(HOSTS_FOLDER, 'freeswitch-keys');
const MODULES = ['event_socket', 'commands', 'dptools', 'dialplan_xml', 'sndfile', 'conference', 'spandsp', 'sofia'];

/** @type {(values: Record<string, string | number>) => string} */
const params = (values) =>
  Object.entries(values)
    .map(([name, value]) => `<param name="${name}" value="${value}"/>`)
    .join('');

const PROFILE = params({
  context: 'calls',
  dialplan: 'XML',
  'sip-ip': '127.0.0.1',
  'rtp-ip': '127.0.0.1',
  'sip-port': 5060,
  'auth-calls': 'false',
  'enable-timer': 'false',
  // These two are as in the configuration that FreeSWITCH comes with.
  'rtp-timer-name': 'soft',
  'inbound-late-negotiation': 'true',
  'codec-prefs': 'G722,PCMU,PCMA,iLBC',
});

const CONFIGURATIONS = {
  switch: `<settings>${params({ 'sessions-per-second': 1000, 'max-sessions': 2000, 'max-db-handles': 500 })}</settings>`,
  event_socket: `<settings>${params({ 'listen-ip': '127.0.0.1', 'listen-port': 8021, password: 'test' })}</settings>`,
  sofia: `<profiles><profile name="phones"><settings>${PROFILE}</settings></profile></profiles>`,
  conference: `<profiles><profile name="default">${params({ rate: 16000, interval: 20, 'energy-level': 0, 'comfort-noise': 0 })}</profile></profiles>`,
};

/** @type {(entry: [string, string[]]) => string} */
function extensionOf([name, steps]) {
  const actions = steps.map((step) => step.replace(/^(\S+) ?(.*)$/, '<action application="$1" data="$2"/>'));
  return `<extension name="${name}"><condition field="destination_number" expression="^${name}$">
    ${actions.join('\n')}</condition></extension>`;
}

/** @type {(folder: string, modules: string[], dialplan: Dialplan) => string} */
function documentOf(folder, modules, dialplan) {
  const loads = modules.map((name) => `<load module="mod_${name}"/>`).join('');
  const configurations = Object.entries({ ...CONFIGURATIONS, modules: `<modules>${loads}</modules>` }).map(
    ([name, body]) => `<configuration name="${name}.conf">${body}</configuration>`,
  );
  const extensions = Object.entries(dialplan).map(extensionOf).join('\n').replaceAll('${FOLDER}', folder);
  return `<?xml version="1.0"?>\n<document type="freeswitch/xml">
    <section name="configuration">\n${configurations.join('\n')}\n</section>
    <section name="dialplan"><context name="calls">\n${extensions}\n</context></section>\n</document>\n`;
}

/**
 * @param {import('./installation.js').Installation} installation
 * @param {{ hasModule?: boolean, dialplan?: Dialplan }} [options] In the dialplan, `${FOLDER}` is a place for files.
 */
export async function startFreeSwitch(installation, { hasModule = true, dialplan = {} } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'voxmend-freeswitch-'));
  const modules = join(folder, 'modules');
  mkdirSync(modules);
  for (const name of readdirSync(installation.modules).filter((name) => !name.startsWith('mod_voxmend'))) {
    symlinkSync(join(installation.modules, name), join(modules, name));
  }
  symlinkSync(installation.module, join(modules, 'mod_voxmend.so'));
  writeFileSync(
    join(folder, 'freeswitch.xml'),
    documentOf(folder, hasModule ? [...MODULES, 'voxmend'] : MODULES, dialplan),
  );

  // It spends seconds on making keys that no call here uses, so they are kept.
  mkdirSync(KEYS, { recursive: true });

  const places = ['conf', 'log', 'run', 'db', 'temp', 'storage', 'recordings', 'cache'];
  const server = await runIsolated([
    installation.program,
    ...['-nf', '-nc', '-np', '-nonat', '-nocal', '-nosql', '-mod', modules, '-certs', KEYS],
    ...places.flatMap((place) => [`-${place}`, folder]),
  ]);
  const remote = openConsole(server.pid);
  server.ended.catch(remote.close);
  const api = (/** @type {string} */ command) => Promise.race([remote.send(`api ${command}`), server.ended]);
  await Promise.race([remote.ready, server.ended]);
  await until('FreeSWITCH to start', async () => (await api('fsctl ready_check')).includes('true'));
  await until('its SIP profile', async () => (await api('sofia status')).includes('RUNNING'));
  remote.log.length = 0;

  return {
    pid: server.pid,
    socket: server.socket,
    folder,
    api,
    /** Its warnings and errors since it started. */
    log: remote.log,
    /** Waits until the call from this caller ID has ended, and gives its last event. */
    async ended(/** @type {string} */ from) {
      const event = await until(`call ${from} to end`, () => Promise.race([server.ended, remote.endedCalls.get(from)]));
      remote.endedCalls.delete(from);
      return event;
    },
    async stop() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** @typedef {Awaited<ReturnType<typeof startFreeSwitch>>} FreeSwitch */
