import { expect } from 'chai';
import fc from 'fast-check';
import { RtpPacket } from 'rtp.js/packets';
import { RtpReceiver } from 'voxmend';
import { readRtp } from '../../../dist/internal/index.js';
import { encodePackets, expectSameSamples, concat, rms, synthesise } from '../../support/audio.js';
import { datagramOf, plainDecode, play, record, talk } from '../calls.js';

/** The header's fields and the payload. */
function parseRtp(bytes) {
  const packet = readRtp(bytes);
  if (!packet) return undefined;
  const { datagram, start, end, ...header } = packet;
  return { ...header, payload: new Uint8Array(datagram.subarray(start, end)) };
}

const withDatagrams = (packets, rewrite) =>
  packets.map((packet) => ({ ...packet, datagram: rewrite(datagramOf(packet)) }));

/** Two CSRCs, a one-byte header extension, and 12 bytes of padding, which with 38 would pass for a 30 ms frame. */
function decorated(datagram) {
  const extension = [0xbe, 0xde, 0, 1, 0x10, 0x7f, 0, 0];
  const padding = [...new Array(11).fill(0), 12];
  const header = [0xb2, ...datagram.subarray(1, 12), ...new Array(8).fill(9), ...extension];
  return Uint8Array.from([...header, ...datagram.subarray(12), ...padding]);
}

describe('datagrams', () => {
  for (const codec of ['g722', 'ilbc']) {
    it(`strips padding, CSRCs and a header extension from ${codec}`, () => {
      const packets = talk(30, { codec });
      expectSameSamples(record(withDatagrams(packets, decorated)).audio, plainDecode(packets, codec));
    });
  }

  it('copies the payload, from one buffer at an odd offset that is overwritten after each push', () => {
    const packets = talk(30, { codec: 'pcm' });
    const shared = Buffer.alloc(1000).subarray(3, 3 + 652);
    const receiver = new RtpReceiver({ payloadTypes: { 97: 'pcm' } });
    const frames = packets.map((packet) => {
      shared.set(datagramOf(packet));
      receiver.push(shared, packet.atMs);
      shared.fill(0x55);
      return receiver.pull(packet.atMs);
    });
    expectSameSamples(concat(frames.slice(2)), plainDecode(packets.slice(0, 28), 'pcm'));
  });

  it('counts and skips RTCP, STUN and DTLS, and counts what it rejects by reason', () => {
    const packets = talk(30);
    const padded = (...start) => Uint8Array.from({ length: 28 }, (_, i) => start[i] ?? 0);
    const others = [
      padded(0x80, 200, 0, 6),
      padded(0, 1, 0, 8, 0x21, 0x12, 0xa4, 0x42),
      padded(22, 0xfe, 0xfd),
      new Uint8Array(0),
      Buffer.from('GET / HTTP/1.1'),
      Uint8Array.of(0x80, 9, 0, 1, 0),
      padded(0x8f, 9),
      // An extension that runs past the datagram, though not past the buffer under it.
      padded(0x90, 9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2).subarray(0, 18),
      datagramOf({ ...packets[3], payload: new Uint8Array(9000) }),
    ];
    const { heard, stats } = play([...packets, ...others.map((datagram) => ({ datagram, atMs: 105 }))]);
    expectSameSamples(heard, plainDecode(packets));
    expect(stats.skipped).to.deep.equal({ rtcp: 1, stun: 1, dtls: 1 });
    expect(stats.rejected).to.deep.equal({
      notRtp: 2,
      malformed: 3,
      unknownPayloadType: 0,
      badPayloadLength: 1,
      stray: 0,
    });
  });

  it('reads the highest values of every header field, with and without padding', () => {
    const [packet] = talk(1, { ssrc: 2 ** 32 - 1, sequence: 65535, timestamp: 2 ** 32 - 1, type: 127 });
    const bare = datagramOf({ ...packet, marker: true });
    const padded = Buffer.concat([bare, Uint8Array.of(0, 2)]).fill(0xa0, 0, 1);
    const header = { ssrc: 2 ** 32 - 1, sequenceNumber: 65535, timestamp: 2 ** 32 - 1, payloadType: 127, marker: true };
    for (const each of [bare, padded]) expect(parseRtp(each)).to.deep.equal({ ...header, payload: packet.payload });
    expect(parseRtp(bare.subarray(0, 11))).to.equal(undefined);
  });

  it('plays a packet whose header extension has the right length, whatever is inside it', () => {
    const packets = talk(30);
    for (const extension of [
      [0xbe, 0xde, 0, 1, 0x1f, 1, 2, 3],
      [0x10, 0x00, 0, 1, 1, 200, 2, 3],
      [0xbe, 0xde, 0, 0],
    ]) {
      const extended = (datagram) =>
        Uint8Array.of(0x90, ...datagram.subarray(1, 12), ...extension, ...datagram.subarray(12));
      expectSameSamples(record(withDatagrams(packets, extended)).audio, plainDecode(packets));
    }
  });

  for (const type of [64, 72, 73, 77, 95]) {
    it(`plays a mapped type ${type} with the marker, and skips the RTCP beside it`, () => {
      // Sequence number 42 is also what RTCP would give as the length of these packets.
      const packets = talk(60, { type, sequence: 0 }).map((packet) => ({ ...packet, marker: true }));
      const report = {
        datagram: Uint8Array.from({ length: 28 }, (_, i) => [0x80, 128 + type, 0, 6][i] ?? i),
        atMs: 90,
      };
      const { audio, stats } = record([...packets, report], { payloadTypes: { [type]: 'g722' } });
      expectSameSamples(audio, plainDecode(packets));
      expect([stats.skipped.rtcp, stats.rejected.stray]).to.deep.equal([1, 0]);
    });
  }

  it('reads every packet that rtp.js accepts as that does', () => {
    const first = fc.integer({ min: 0x80, max: 0xbf });
    const rest = fc.array(fc.oneof(fc.nat(3), fc.constant(0), fc.nat(255)), {
      minLength: 10,
      maxLength: 120,
      size: 'max',
    });
    let accepted = 0;
    const agrees = (...bytes) => {
      const datagram = Uint8Array.from(bytes.flat());
      let theirs;
      try {
        theirs = new RtpPacket(new DataView(datagram.buffer));
      } catch {
        return;
      }
      accepted++;
      const payload = theirs.getPayload();
      expect(parseRtp(datagram)).to.deep.equal({
        payloadType: theirs.getPayloadType(),
        sequenceNumber: theirs.getSequenceNumber(),
        timestamp: theirs.getTimestamp(),
        ssrc: theirs.getSsrc(),
        marker: theirs.getMarker(),
        payload: new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength),
      });
    };
    fc.assert(fc.property(first, fc.nat(191), rest, agrees), { seed: 3550, numRuns: 3000 });
    expect(accepted).to.be.above(500);
  });

  it('passes over empty payloads that share a timestamp with the first audio', () => {
    const packets = talk(30);
    const empty = [2, 1].map((back) => ({ ...packets[0], sequence: 1000 - back, payload: [], atMs: -back }));
    const { audio, stats } = record([...empty, ...packets]);
    expectSameSamples(audio, plainDecode(packets));
    expect(stats).to.include({ packetsReceived: 32, packetsLost: 0 });
  });

  it('does not wrap a full-scale G.722 sine', () => {
    const sine = synthesise(1, 16000, (time) => 32767 * Math.sin(2 * Math.PI * 1000 * time));
    const { heard } = play(talk(50, { payloads: encodePackets('g722', sine) }), { sampleRate: 48000 });
    const steps = heard.subarray(4800).map((sample, n) => Math.abs(sample - heard[4799 + n]) >> 2);
    expect(4 * Math.max(...new Set(steps))).to.be.below(8000);
    expect(rms(heard.subarray(4800))).to.be.closeTo(23170, 700);
  });
});
