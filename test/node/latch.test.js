// Whose datagrams count, on simulated time. two-way.test.js does the same through real sockets.
import { expect } from 'chai';
import fc from 'fast-check';
import { Latch, readPeerRules } from '../../dist/internal/index.js';
import { datagramOf, eventPayload } from '../rtp/calls.js';

const at = (host, port) => ({ host: `192.0.2.${host}`, port });
const [ANNOUNCED, TRANSLATED, MOVED, STRANGER] = [at(1, 4000), at(1, 50000), at(1, 4100), at(9, 4000)];
const AUDIO = new Uint8Array(160);

function callWith(options) {
  const heard = [];
  const latch = new Latch(readPeerRules(options), {
    isAudio: (datagram) => datagram[1] === 0 && datagram.length > 12,
    hear: (datagram, arrivalMs, source) => heard.push({ datagram, arrivalMs, source }),
  });
  const call = {
    latch,
    heard,
    nowMs: 0,
    heardFrom: (address) => heard.filter(({ source }) => source === address).length,
    /** Each voice is an address and an SSRC. All send a packet every 20 ms, numbered by the time. */
    talk(count, ...voices) {
      for (let n = 0; n < count; n++, call.nowMs += 20) {
        for (const [from, ssrc, fields] of voices) {
          const packet = { type: 0, sequence: call.nowMs / 20, timestamp: 8 * call.nowMs, ssrc, payload: AUDIO };
          latch.take(datagramOf({ ...packet, ...fields }), from, call.nowMs);
        }
      }
      return call;
    },
    reinvite: (remote) => latch.setRules(readPeerRules({ ...options, remote }), call.nowMs),
  };
  return call;
}

const KEY = { type: 101, payload: eventPayload(9, 800, true) };
const LATCHING = [{}, { admit: 'first' }, { admit: { host: ANNOUNCED.host } }];

describe('the latch', () => {
  it('by default hears no other host than that of remote, before the caller, beside it or in its pauses', () => {
    const call = callWith({ remote: ANNOUNCED }).talk(50, [STRANGER, 1]);
    call.talk(50, [ANNOUNCED, 1], [STRANGER, 2, KEY]).talk(500, [STRANGER, 1]);
    expect([call.heard.length, call.latch.refusedDatagrams, call.latch.destination]).to.eql([50, 600, ANNOUNCED]);
  });

  it("by default hears the host's other ports while the announced one is quiet, and still sends to that", () => {
    const call = callWith({ remote: ANNOUNCED }).talk(50, [TRANSLATED, 2]);
    expect([call.heardFrom(TRANSLATED), call.latch.destination]).to.eql([50, ANNOUNCED]);
    call.talk(50, [ANNOUNCED, 1], [TRANSLATED, 2, KEY]).talk(1, [ANNOUNCED, 1]).talk(50, [MOVED, 3]);
    expect([call.heardFrom(TRANSLATED), call.heardFrom(MOVED), call.latch.destination]).to.eql([50, 50, ANNOUNCED]);
  });

  it('is earned by four audio packets in sequence, none of which is lost to the call', () => {
    const call = callWith({ admit: 'first' }).talk(3, [TRANSLATED, 1]);
    expect([call.heard, call.latch.destination]).to.eql([[], undefined]);
    call.talk(1, [TRANSLATED, 1]);
    expect(call.heard.map(({ arrivalMs }) => arrivalMs)).to.eql([0, 20, 40, 60]);
    expect([call.latch.refusedDatagrams, call.latch.destination]).to.eql([0, TRANSLATED]);
  });

  for (const [name, fields] of Object.entries({
    'empty packets': { payload: [] },
    keys: KEY,
    'one packet, again and again': { sequence: 5 },
    'what is not RTP': { datagram: Buffer.alloc(100) },
  })) {
    it(`is not earned by ${name}`, () => {
      const call = callWith({ admit: 'first', remote: ANNOUNCED }).talk(100, [STRANGER, 2, fields]);
      expect([call.heard, call.latch.destination]).to.eql([[], ANNOUNCED]);
    });
  }

  it("is taken from a stranger by the announced host's audio, and from that by the announced address at once", () => {
    const call = callWith({ admit: 'first', remote: ANNOUNCED }).talk(10, [STRANGER, 2]);
    expect(call.talk(4, [STRANGER, 2], [TRANSLATED, 1]).latch.destination).to.eql(TRANSLATED);
    expect(call.heardFrom(TRANSLATED)).to.equal(4);
    expect(call.talk(1, [ANNOUNCED, 3]).latch.destination).to.eql(ANNOUNCED);
  });

  it("is not taken by another stream in the caller's silence, nor by a copy of the caller's while it talks", () => {
    const call = callWith({ admit: 'first' }).talk(10, [TRANSLATED, 1]);
    call.talk(100, [TRANSLATED, 1], [MOVED, 1]).talk(3000, [MOVED, 2], [STRANGER, 3]);
    expect([call.heard.length, call.latch.destination]).to.eql([110, TRANSLATED]);
  });

  for (const options of LATCHING) {
    const name = JSON.stringify(options);

    it(`follows a stream to a NAT's new port after 200 ms, and loses none of it, with ${name}`, () => {
      const call = callWith({ ...options, remote: ANNOUNCED }).talk(25, [ANNOUNCED, 1]);
      expect(call.talk(9, [TRANSLATED, 1]).latch.destination).to.eql(ANNOUNCED);
      expect(call.talk(1, [TRANSLATED, 1]).latch.destination).to.eql(TRANSLATED);
      expect(call.heard).to.have.length(35);
      call.reinvite({ ...ANNOUNCED });
      expect(call.latch.destination, 'after a re-INVITE that moves nothing').to.eql(TRANSLATED);
    });

    it(`goes to a re-INVITE's address, and hears the old one only until that speaks, with ${name}`, () => {
      const call = callWith({ ...options, remote: ANNOUNCED }).talk(20, [ANNOUNCED, 1]);
      call.reinvite(MOVED);
      expect(call.talk(25, [ANNOUNCED, 1]).talk(10).latch.destination).to.eql(MOVED);
      expect(call.talk(100, [MOVED, 2], [ANNOUNCED, 1]).latch.destination).to.eql(MOVED);
      expect([call.heardFrom(ANNOUNCED), call.heardFrom(MOVED)]).to.eql([45, 100]);
    });
  }

  it('goes back to a caller behind a NAT whose re-INVITE changed only its private address', () => {
    const call = callWith({ admit: 'first', remote: at(7, 4000) }).talk(20, [TRANSLATED, 1]);
    call.reinvite(at(7, 4002));
    expect([call.talk(54, [TRANSLATED, 1]).latch.destination, call.heard.length]).to.eql([TRANSLATED, 74]);
  });

  it('is earned by the caller in a flood of single packets from new ports', () => {
    const call = callWith({ admit: 'first' });
    for (let turn = 0; turn < 4; turn++) {
      const flood = Array.from({ length: turn === 0 ? 10 : 1000 }, (_, port) => [
        at(9, 1 + 1000 * turn + port),
        2,
        turn % 2 ? {} : KEY,
      ]);
      call.talk(1, [TRANSLATED, 1], ...(turn === 0 ? flood.slice(0, 10) : flood));
    }
    expect([call.latch.destination, call.heard.length]).to.eql([TRANSLATED, 4]);
  });

  it('counts every datagram as heard or refused, and never hears or sends to a host that is not admitted', () => {
    const packet = fc.record({
      type: fc.constantFrom(0, 101, 72),
      sequence: fc.nat(8),
      ssrc: fc.nat(1),
      payload: fc.constant(AUDIO),
    });
    const datagram = fc.oneof(
      { arbitrary: packet.map(datagramOf), weight: 5 },
      { arbitrary: fc.uint8Array(), weight: 1 },
    );
    const arrival = fc.tuple(datagram, fc.constantFrom(ANNOUNCED, TRANSLATED, MOVED, STRANGER), fc.nat(150));
    const admit = fc.constantFrom(undefined, { host: ANNOUNCED.host }, TRANSLATED);
    const property = fc.property(admit, fc.array(arrival, { size: 'medium' }), (admit, arrivals) => {
      const call = callWith({ remote: ANNOUNCED, admit });
      for (const [datagram, from, waitMs] of arrivals) call.latch.take(datagram, from, (call.nowMs += waitMs));
      expect(call.heard.length + call.latch.refusedDatagrams).to.equal(arrivals.length);
      expect([call.heardFrom(STRANGER), call.latch.destination.host]).to.eql([0, ANNOUNCED.host]);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  describe('for RTCP', () => {
    it("admits the next port, or another of the caller's host that names its SSRC, and then reports there", () => {
      const { latch } = callWith({ remote: ANNOUNCED }).talk(1, [ANNOUNCED, 1]);
      const verdicts = [
        [at(1, 4001), 7],
        [STRANGER, 1],
        [TRANSLATED, 7],
      ].map((each) => latch.admitsRtcp(...each));
      expect([verdicts, latch.rtcpDestination]).to.eql([[true, false, false], at(1, 4001)]);
      expect([latch.admitsRtcp(TRANSLATED, 1), latch.rtcpDestination, latch.destination]).to.eql([
        true,
        TRANSLATED,
        ANNOUNCED,
      ]);
    });

    it('admits nobody before the latch has been earned, but for the announced address', () => {
      const { latch } = callWith({ admit: 'first', remote: ANNOUNCED });
      expect([TRANSLATED, STRANGER, at(1, 4001)].map((from) => latch.admitsRtcp(from, undefined))).to.eql([
        false,
        false,
        true,
      ]);
    });

    it('reports where the description says, and follows the latch if that is the port of RTP', () => {
      const after = (rtcp) => callWith({ admit: 'first', remote: { ...ANNOUNCED, rtcp } }).talk(4, [TRANSLATED, 1]);
      expect([MOVED, ANNOUNCED, false].map((rtcp) => after(rtcp).latch.rtcpDestination)).to.eql([
        MOVED,
        TRANSLATED,
        undefined,
      ]);
    });
  });
});
