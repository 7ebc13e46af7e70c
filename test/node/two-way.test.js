import { EventEmitter, on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { RtpReceiver, RtpSender } from 'voxmend';
import { listenUdp } from 'voxmend/node';
import { bindPair, parseRtcp, writeRtcp } from '../../dist/internal/index.js';
import { datagramOf, eventPayload, SSRC, talk, without } from '../rtp/calls.js';
import { needIPv6Sockets } from '../support/needs.js';

const PACKETS = talk(20).map(datagramOf);
const OTHER_CALL = talk(20, { ssrc: 2 }).map(datagramOf);
const NO_AUDIO = [{ type: 55 }, { type: 101, payload: eventPayload(1, 160, true) }, { payload: [] }].flatMap((fields) =>
  talk(5).map((packet) => datagramOf({ ...packet, ...fields })),
);
const reportOn = (ssrc, packetsLost) => writeRtcp({ ssrc: SSRC, blocks: [{ ssrc, packetsLost }] }, 'phone');

describe('a two-way socket', () => {
  let open;
  beforeEach(() => (open = []));
  afterEach(() => Promise.all(open.map((each) => each.close())));

  async function listen(options, sink = new RtpReceiver({ payloadTypes: { 101: 'telephone-event' } })) {
    open.push(await listenUdp(sink, { port: 0, ...options }));
    return open.at(-1);
  }

  /** It holds the next port too, so that reports reach no other program. */
  async function phone(host = '127.0.0.1') {
    const sockets = await bindPair(host);
    open.push(...sockets);
    const [rtp, rtcp] = sockets.map((socket) => endOf(socket, host));
    return { ...rtp, rtcp };
  }

  function endOf(socket, host) {
    const arrivals = on(socket, 'message');
    return {
      address: { host, port: socket.address().port },
      /** On loopback a datagram is there once it is sent, so the next turn of the event loop reads it. */
      async say(udp, ...datagrams) {
        for (const datagram of datagrams)
          await new Promise((done) => socket.send(datagram, udp.port, '127.0.0.1', done));
        await sleep(20);
        await new Promise(setImmediate);
      },
      async expectToHear(udp) {
        expect(udp.send(PACKETS[0])).to.equal(true);
        const { datagram, port } = await this.next((bytes) => !parseRtcp(bytes));
        expect([datagram, port]).to.eql([PACKETS[0], udp.port]);
      },
      async next(isWanted) {
        for (;;) {
          const [datagram, { port }] = (await arrivals.next()).value;
          if (isWanted(datagram)) return { datagram, port, ...parseRtcp(datagram) };
        }
      },
    };
  }

  it('hears everyone if asked to, shows who, and sends only where it was told to', async () => {
    const [one, other, sources] = [await phone(), await phone(), []];
    const udp = await listen({ admit: 'any' }, { push: (_datagram, _arrivalMs, source) => sources.push(source) });
    await one.say(udp, PACKETS[0]);
    expect(udp.send(PACKETS[0])).to.equal(false);
    udp.setPeer({ remote: one.address });
    await other.say(udp, PACKETS[1]);
    expect([...sources, udp.source]).to.eql([one.address, other.address, other.address]);
    await one.expectToHear(udp);
  });

  it('hears only the host of remote once it has one, also while a hold has taken its address away', async () => {
    const [caller, stranger] = [await phone(), await phone()];
    const udp = await listen({});
    udp.setPeer({ remote: { host: '127.0.0.2', port: caller.address.port, rtcp: false } });
    await stranger.say(udp, ...PACKETS);
    udp.setPeer({ remote: undefined });
    await stranger.say(udp, ...PACKETS);
    expect([udp.source, udp.refusedDatagrams, udp.send(PACKETS[0])]).to.eql([undefined, 40, false]);
    udp.setPeer({ remote: caller.address });
    await caller.expectToHear(udp);
  });

  it('latches to the first source of audio, and a stranger then neither takes the call nor redirects it', async () => {
    const [caller, stranger, announced, receiver] = [await phone(), await phone(), await phone(), new RtpReceiver()];
    const udp = await listen({ admit: 'first', remote: announced.address }, receiver);
    await stranger.say(udp, Buffer.from('hello'), PACKETS[0].subarray(0, 8), ...NO_AUDIO, ...OTHER_CALL.slice(0, 3));
    await announced.expectToHear(udp);
    await caller.say(udp, ...PACKETS);
    udp.setPeer({ remote: { ...announced.address } });
    await stranger.say(udp, ...OTHER_CALL);
    expect([udp.refusedDatagrams >= 40, receiver.stats.rejected.stray, udp.source]).to.eql([true, 0, caller.address]);
    await caller.expectToHear(udp);
  });

  it('moves to a newly announced address, though the old one sent once more', async () => {
    const [old, moved] = [await phone(), await phone()];
    const udp = await listen({ admit: 'first', remote: old.address });
    await old.say(udp, PACKETS[0]);
    udp.setPeer({ remote: moved.address });
    await old.say(udp, PACKETS[1]);
    await moved.say(udp, PACKETS[2]);
    await old.say(udp, PACKETS[3]);
    expect(udp.source).to.eql(moved.address);
    await moved.expectToHear(udp);
  });

  it('admits only a given address, or only the ports of a given host', async () => {
    const [caller, stranger] = [await phone(), await phone()];
    const exact = await listen({ admit: caller.address });
    const elsewhere = await listen({ admit: { host: '127.0.0.2' } });
    const here = await listen({ admit: { host: '::FFFF:7f00:1' } });
    for (const udp of [exact, elsewhere, here]) await stranger.say(udp, ...PACKETS);
    expect([exact, elsewhere, here].map(({ source }) => source)).to.eql([undefined, undefined, stranger.address]);
    await caller.expectToHear(exact);
  });

  it('speaks IPv4 from an IPv6 socket', async function () {
    await needIPv6Sockets(this);
    const [caller, udp] = [await phone(), await listen({ host: '::ffff:127.0.0.1', admit: 'first' })];
    await caller.say(udp, ...PACKETS);
    expect(udp.remote).to.eql(caller.address);
    await caller.expectToHear(udp);
  });

  it('times out when nothing ever arrives, whatever strangers send, and again after the far end has spoken', async () => {
    const [caller, stranger, events] = [await phone(), await phone(), new EventEmitter()];
    let timeouts = 0;
    const udp = await listen({
      admit: caller.address,
      timeoutMs: 100,
      onTimeout: () => events.emit('timeout', timeouts++),
    });
    while (timeouts === 0) await stranger.say(udp, PACKETS[0]);
    await Promise.all([once(events, 'timeout'), caller.say(udp, PACKETS[0])]);
    await sleep(250);
    expect(timeouts).to.equal(2);
  });

  it('sends what it was given before it closes, and nothing after', async () => {
    const caller = await phone();
    const udp = await listen({ remote: caller.address, timeoutMs: 1, onTimeout: () => expect.fail('it timed out') });
    await Promise.all([caller.expectToHear(udp), udp.close()]);
    expect(udp.send(PACKETS[0])).to.equal(false);
  });

  it('reports from the next port while it sends nothing, and says BYE with the loss that it saw', async () => {
    const [caller, sender] = [await phone(), new RtpSender({ codec: 'g722', ssrc: 7 })];
    const udp = await listen({ remote: caller.address, sender });
    expect(await caller.rtcp.next(parseRtcp)).to.deep.include({
      port: udp.port + 1,
      reports: [{ ssrc: 7, sent: undefined, blocks: [] }],
    });
    await caller.say(udp, ...without(PACKETS, 5, 3));
    await udp.close();
    const { reports, leaving } = await caller.rtcp.next((bytes) => parseRtcp(bytes).leaving.length > 0);
    expect(reports[0].blocks[0]).to.include({ ssrc: SSRC, packetsLost: 3, highestSequenceNumber: 1019 });
    expect([leaving, udp.port % 2]).to.eql([[7], 0]);
  });

  it('shares the port with RTCP if the description says so', async () => {
    const caller = await phone();
    const sdp = `c=IN IP4 127.0.0.1\nm=audio ${caller.address.port} RTP/AVP 9\na=rtcp-mux`;
    const udp = await listen({ remote: new RtpSender({ sdp }).format.remote });
    udp.send(PACKETS[0]);
    await caller.say(udp, reportOn(SSRC, 4));
    expect(udp.stats.remoteInbound).to.include({ ssrc: SSRC, packetsLost: 4 });
    await udp.close();
    const { port, reports } = await caller.next(parseRtcp);
    expect([port, reports[0].sent.packetsSent, reports[0].sent.bytesSent]).to.eql([udp.port, 1, 160]);
  });

  it("takes the far end's reports and ignores a stranger's, on either port", async () => {
    const [caller, stranger] = [await phone(), await phone()];
    const udp = await listen({ admit: caller.address });
    udp.send(PACKETS[0]);
    await caller.rtcp.say({ port: udp.port + 1 }, reportOn(SSRC, 4), Buffer.from('nonsense'));
    for (const port of [udp.port, udp.port + 1]) await stranger.say({ port }, reportOn(SSRC, 99));
    expect([udp.stats.remoteInbound.packetsLost, udp.refusedDatagrams]).to.eql([4, 2]);
  });

  it('does without the next port if it is in use, and sends no RTCP if told not to', async () => {
    const [caller, errors, [free, taken]] = [await phone(), [], await bindPair('127.0.0.1')];
    const { port } = free.address();
    open.push(taken);
    await new Promise((resolve) => free.close(resolve));
    const quiet = await listen({ remote: caller.address, rtcp: false });
    const udp = await listen({ port, remote: caller.address, onError: ({ code }) => errors.push(code) });
    quiet.send(PACKETS[0]);
    await quiet.close();
    expect([(await caller.rtcp.next(parseRtcp)).port, errors]).to.eql([udp.port, ['EADDRINUSE']]);
  });

  it('refuses bad options, and says what is allowed', async () => {
    for (const [options, message] of [
      [{ admit: true }, /admit must be 'any', 'first', { host }/],
      [{ remote: { host: 'localhost', port: 4000 } }, /remote.host must be an IP address/],
      [{ remote: { host: '127.0.0.1' } }, /remote.port must be .* 1 to 65535/],
      [{ remote: { host: '::1', port: 4000 } }, /same version of IP as 127.0.0.1/],
      [{ timeoutMs: 100 }, /onTimeout must be a function/],
      [{ onTimeout() {} }, /timeoutMs must be/],
    ]) {
      expect((await listen(options).catch((error) => error)).message).to.match(message);
    }
  });
});
