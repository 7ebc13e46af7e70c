// A frame of each decoder through each host, beside the fastest peer, by the method of bench/speed/replay.ts.
import { buildHosts, type Host } from '../native/hosts.js';
import { buildPeers, timePeer, type Peer } from '../speed/peers.js';
import { quantile } from '../speed/print.js';
import { lossPattern } from '../speed/replay.js';
import { encodeStream, SPEECH_FRAMES } from '../speed/signals.js';
import { SUBJECTS, type Subject } from '../speed/subjects.js';
import { targetsOf } from '../speed/targets.js';
import type { Row, Settings } from './row.js';

/** A worst frame is the machine's noise until it has been replayed a few times. */
const REPLAYS_A_ROUND = 3;
/** For a decoder that has no target of its own. */
const USUAL_WORST_FRAMES = 25;
const LOSSY_FRAMES = 1000;

const median = (times: ArrayLike<number>): number => quantile(times, 0.5);

function rowsOf({ name, options }: Subject, hosts: Host[], allPeers: Peer[], { speech, rounds }: Settings): Row[] {
  const packetsOf = (codec: typeof options.codec): Uint8Array[] =>
    encodeStream(codec, speech).packets.slice(0, SPEECH_FRAMES);
  const packets = packetsOf(options.codec);
  const arrived = lossPattern(LOSSY_FRAMES).map((isLost, n) => (isLost ? null : packets[n]));
  const timings = hosts.map((host) => ({
    through: host.name === 'wasm' ? 'TypeScript' : host.name,
    good: host.replay(options, packets, false),
    lossy: host.replay(options, arrived, false),
  }));
  // G.711 and linear audio have no peer that conceals, and are held to a frame of G.722.
  const peerCodec = options.codec === 'ilbc' ? 'ilbc' : 'g722';
  const peerPackets = packetsOf(peerCodec);
  const peers = allPeers.filter(({ codecs }) => codecs.includes(peerCodec));
  let fastest = { beside: '', theirs: Infinity };
  for (let replay = 0; replay < REPLAYS_A_ROUND * rounds; replay++) {
    for (const { good, lossy } of timings) for (const each of [good, lossy]) each.run();
    for (const peer of peers) {
      const theirs = median(timePeer(peer, peerCodec, peerPackets, 2).microseconds);
      if (theirs < fastest.theirs) fastest = { beside: `${peer.name}, ${peerCodec}`, theirs };
    }
  }
  const { speed, worstFrames = USUAL_WORST_FRAMES } = targetsOf(options);
  const budget = {
    beside: `${worstFrames} frames of ${fastest.beside}`,
    theirs: worstFrames * fastest.theirs,
    mark: 1,
  };
  return timings.flatMap(({ through, good, lossy }) => {
    const row = { feature: `frame of ${name}`, through, unit: 'µs' };
    return [
      { ...row, input: 'median, no loss', ours: median(good.shortest), ...fastest, mark: speed?.goal },
      { ...row, input: 'worst, 45% lost', ours: quantile(lossy.shortest, 1), ...budget },
    ];
  });
}

export async function frameRows(settings: Settings): Promise<Row[]> {
  const subjects = SUBJECTS.filter(
    ({ name, options: { muting = 'piecewise' } }) => muting === 'piecewise' && settings.wants(`frame of ${name}`),
  );
  if (subjects.length === 0) return [];
  const [{ hosts, missing: missingHosts }, { peers, missing: missingPeers }] = [await buildHosts(), buildPeers()];
  for (const reason of [...missingHosts, ...missingPeers]) settings.leaveOut(reason);
  // Every host runs the same kernels, so the other concealers are timed through the first alone.
  return subjects
    .flatMap((subject) => rowsOf(subject, subject.options.concealment === 'auto' ? hosts : [hosts[0]], peers, settings))
    .filter(({ theirs }) => theirs < Infinity);
}
