// Starts an Asterisk with its own folder of settings, which takes any SIP call to port 5060 of its namespace.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createConnection } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { runIsolated } from './namespace.js';

const MODULES = `
  res_timing_timerfd res_sorcery_config res_sorcery_memory res_sorcery_astdb res_pjproject res_pjsip res_pjsip_session
  res_pjsip_caller_id res_pjsip_pubsub res_pjsip_sdp_rtp res_pjsip_endpoint_identifier_anonymous res_rtp_asterisk
  res_rtp_multicast res_format_attr_ilbc
  chan_pjsip pbx_config app_record app_dial app_echo app_confbridge app_mixmonitor app_playback app_stack format_sln
  format_pcm func_callerid func_jitterbuffer bridge_simple bridge_softmix codec_resample codec_g722 codec_ulaw codec_alaw
  chan_rtp app_voicemail bridge_native_rtp func_global func_channel func_cdr cdr_csv`;

export const PJSIP = `
[udp]
type=transport
bind=127.0.0.1:5060
[phone](!)
type=endpoint
context=calls
direct_media=no
media_address=127.0.0.1
bind_rtp_to_media_address=yes
[anonymous](phone)
allow=!all,g722,ulaw,alaw,ilbc
${['g722', 'ulaw', 'ilbc'].map((codec) => `[${codec}](phone)\nallow=!all,${codec}`).join('\n')}`;

/**
 * Polls until `check` gives something true, and returns that.
 * @type {<T>(what: string, check: () => T | Promise<T>) => Promise<NonNullable<T>>}
 */
export async function until(what, check) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(50)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`Waited a minute for ${what}`);
}

/**
 * @param {import('./debian.js').Installation} installation
 * @param {object} [options]
 * @param {string} [options.module] The path of codec_voxmend.so, to be loaded.
 * @param {boolean} [options.autoloads] Whether to use Debian's modules.conf, which loads all that it can.
 * @param {string} [options.dialplan] The lines of the context that calls arrive in. `${FOLDER}` is a place for files.
 * @param {Record<string, string>} [options.files] Settings by file name, in place of the ones here.
 */
export async function startAsterisk(installation, { module, autoloads = false, dialplan = '', files = {} } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'voxmend-asterisk-'));
  const modules = join(folder, 'modules');
  mkdirSync(modules);
  for (const name of readdirSync(installation.modules))
    symlinkSync(join(installation.modules, name), join(modules, name));
  if (module) symlinkSync(module, join(modules, 'codec_voxmend.so'));

  const loaded = [...MODULES.trim().split(/\s+/), ...(module ? ['codec_voxmend'] : [])];
  const ownFolders = ['etc', 'data', 'varlib', 'db', 'key', 'spool', 'run', 'log'].map(
    (name) => `ast${name}dir=${folder}`,
  );
  symlinkSync(join(installation.root, 'usr/share/asterisk/documentation'), join(folder, 'documentation'));
  mkdirSync(join(folder, 'cdr-csv'));
  // VoiceMail records nothing unless it can play its beep.
  mkdirSync(join(folder, 'sounds/en'), { recursive: true });
  writeFileSync(join(folder, 'sounds/en/beep.sln'), new Int16Array(160));
  const settings = {
    'modules.conf': autoloads
      ? readFileSync(join(installation.root, 'etc/asterisk/modules.conf'), 'utf8')
      : ['[modules]', 'autoload=no', ...loaded.map((name) => `load=${name}.so`)].join('\n'),
    'pjsip.conf': PJSIP,
    'rtp.conf': '[general]\nrtpstart=10000\nrtpend=20000\nicesupport=no',
    'confbridge.conf': '[default_user]\ntype=user\nquiet=yes\n[default_bridge]\ntype=bridge',
    'cdr.conf': '[general]\nenable=no\n[csv]\nusegmtime=yes',
    'voicemail.conf': '[general]',
    'codecs.conf': '[plc]\ngenericplc=true',
    'extensions.conf': `[globals]\nFOLDER=${folder}\n[calls]\n${dialplan}`,
    ...files,
    'asterisk.conf': ['[directories]', ...ownFolders, `astmoddir=${modules}`].join('\n'),
    'logger.conf': '[logfiles]\nmessages=notice,warning,error',
  };
  for (const [name, lines] of Object.entries(settings)) writeFileSync(join(folder, name), `${lines}\n`);

  const server = await runIsolated([...installation.command, '-f', '-n', '-C', join(folder, 'asterisk.conf')]);

  /** What the console prints for a command. This is how `asterisk -rx` asks, without a process for each. */
  async function ask(/** @type {string} */ command) {
    const connection = createConnection(join(folder, 'asterisk.ctl'));
    connection.write(`cli quit after ${command}\0`);
    const printed = await Promise.race([text(connection), server.ended]);
    return printed.slice(printed.indexOf('\n') + 1).replaceAll('\0', '');
  }

  // The console's socket lets only two wait.
  let lastAnswer = Promise.resolve('');
  const cli = (/** @type {string} */ command) => (lastAnswer = lastAnswer.catch(() => '').then(() => ask(command)));

  async function stop() {
    await server.stop();
    rmSync(folder, { recursive: true, force: true });
  }

  const isUp = async () => (await cli('core waitfullybooted').catch(() => '')).includes('fully booted');
  await until('Asterisk to start', () => Promise.race([isUp(), server.ended]));
  return {
    pid: server.pid,
    socket: server.socket,
    folder,
    cli,
    stop,
    log: () => readFileSync(join(folder, 'messages'), 'utf8'),
  };
}

/** @typedef {Awaited<ReturnType<typeof startAsterisk>>} Asterisk */
