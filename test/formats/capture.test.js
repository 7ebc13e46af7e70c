import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { expect } from 'chai';
import fc from 'fast-check';
import { FormatError, readCapture, readSipDatagram, SipOverTcp } from '../../dist/internal/index.js';
import { split } from '../support/audio.js';
import { needTool } from '../support/needs.js';
import { be16, be32, chunksOf, damage, errorOf, join, le16, le32, padTo4, zeros } from './bytes.js';
import { ethernet, etherTypeOf, ip, pcap, pcapng, sdp, sip, tcp, udp } from './frames.js';

const SEEDED = { seed: 1, numRuns: 150 };
const IPV6 = { from: '2001:db8:0:0:0:0:0:1', to: '2001:db8:0:1:0:0:0:2' };

async function read(file, chunkBytes) {
  const [datagrams, warnings] = [[], []];
  const handlers = {
    udp: ({ source, destination, timeMs, sentBytes, payload }) =>
      datagrams.push({ source, destination, timeMs, sentBytes, payload: Buffer.from(payload) }),
  };
  const counts = await readCapture(chunksOf(file, chunkBytes), handlers, (text) => warnings.push(text));
  return { datagrams, warnings, counts, payloads: datagrams.map(({ payload }) => payload) };
}

const mac = zeros(6).fill(2);
const outer = (protocol, body) => ethernet(ip(protocol, body, { from: '192.0.2.1', to: '192.0.2.2' }));
const overUdp = (port, ...parts) => outer(17, udp(port, port, join(...parts)));
const pppOf = (packet) => join(be16(packet[0] >> 4 === 6 ? 0x57 : 0x21), packet);
const pppoe = (packet) => join([0x11, 0], be16(1), be16(packet.length + 2), pppOf(packet));
const typed = (packet) => join(etherTypeOf(packet), packet);
const familyOf = (packet) => (packet[0] >> 4 === 6 ? 24 : 2);
const wifi = (packet) =>
  join([0x88, 1, 0, 0], mac, mac, mac, zeros(4), [0xaa, 0xaa, 3, 0, 0, 0], etherTypeOf(packet), packet);

/** Each puts an IP packet into a frame of a link type. */
const WRAPPINGS = {
  'Ethernet with a trailer': [1, (packet) => join(ethernet(packet), zeros(4))],
  'two VLAN tags': [
    1,
    (packet) => ethernet(join(be16(7), be16(0x8100), be16(8), etherTypeOf(packet), packet), be16(0x88a8)),
  ],
  'a VN-Tag before a VLAN tag': [
    1,
    (packet) => ethernet(join(be32(1), be16(0x8100), be16(8), typed(packet)), be16(0x8926)),
  ],
  'an E-Tag': [1, (packet) => ethernet(join(zeros(6), typed(packet)), be16(0x893f))],
  "Cisco's metadata": [1, (packet) => ethernet(join([1, 1], be16(1), be16(7), typed(packet)), be16(0x8909))],
  'MACsec that only signs': [
    1,
    (packet) => ethernet(join([0x20, 0], be32(1), zeros(8), typed(packet), zeros(16)), be16(0x88e5)),
  ],
  'a backbone bridge': [1, (packet) => ethernet(join(be32(1), ethernet(packet)), be16(0x88e7))],
  TRILL: [1, (packet) => ethernet(join(be16(9), be16(1), be16(2), ethernet(packet)), be16(0x22f3))],
  PPPoE: [1, (packet) => ethernet(pppoe(packet), be16(0x8864))],
  MPLS: [1, (packet) => ethernet(join([0, 2, 0, 64, 0, 3, 1, 64], packet), be16(0x8847))],
  'BSD loopback': [0, (packet) => join(le32(familyOf(packet)), packet)],
  'OpenBSD loopback': [108, (packet) => join(be32(familyOf(packet)), packet)],
  'raw IP': [101, (packet) => packet],
  PPP: [9, (packet) => join([0xff, 3], pppOf(packet))],
  'Cisco HDLC': [104, (packet) => join([0x0f, 0], etherTypeOf(packet), packet)],
  'Linux cooked': [113, (packet) => join(be16(0), be16(1), be16(6), zeros(8), etherTypeOf(packet), packet)],
  'Linux cooked, version 2': [276, (packet) => join(etherTypeOf(packet), zeros(6), be16(1), [0, 6], zeros(8), packet)],
  NFLOG: [
    239,
    (packet) =>
      join(
        [packet[0] >> 4 === 6 ? 10 : 2, 0, 0, 0],
        le16(5),
        le16(10),
        zeros(4),
        le16(4 + packet.length),
        le16(9),
        padTo4(packet),
      ),
  ],
  pflog: [117, (packet) => join([61, familyOf(packet)], zeros(62), packet)],
  PKTAP: [258, (packet) => join(le32(108), le32(1), le32(1), zeros(96), ethernet(packet))],
  'Wi-Fi under radiotap': [127, (packet) => join([0, 0], le16(8), le32(0), wifi(packet))],
  'Wi-Fi under PPI': [192, (packet) => join([0, 0], le16(8), le32(105), wifi(packet))],
  'IP in IP': [1, (packet) => outer(packet[0] >> 4 === 6 ? 41 : 4, packet)],
  'GRE with a key': [1, (packet) => outer(47, join(be16(0x2000), etherTypeOf(packet), be32(5), packet))],
  'ERSPAN II': [
    1,
    (packet) => outer(47, join(be16(0x1000), be16(0x88be), be32(1), [0x10], zeros(7), ethernet(packet))),
  ],
  'ERSPAN III': [
    1,
    (packet) => outer(47, join(be16(0x1000), be16(0x22eb), be32(1), [0x20], zeros(11), ethernet(packet))),
  ],
  VXLAN: [1, (packet) => overUdp(4789, [8], zeros(7), ethernet(packet))],
  Geneve: [1, (packet) => overUdp(6081, [1, 0], be16(0x6558), zeros(8), ethernet(packet))],
  'GTP-U with an extension': [
    1,
    (packet) => overUdp(2152, [0x34, 0xff], be16(packet.length + 8), be32(1), [0, 0, 0, 0x85, 1, 0, 1, 0], packet),
  ],
  L2TP: [1, (packet) => overUdp(1701, be16(2), be16(1), be16(1), [0xff, 3], pppOf(packet))],
  TZSP: [1, (packet) => overUdp(37008, [1, 0], be16(1), [0, 10, 1, 0xd0, 1], ethernet(packet))],
};

describe('the capture reader', () => {
  const payload = join([0x80], 'some audio');
  const packets = [ip(17, udp(4000, 5000, payload)), ip(17, udp(4000, 5000, payload), IPV6)];
  const samples = Object.values(WRAPPINGS).map(([linkType, wrap]) =>
    pcapng(
      packets.map((packet) => ({ timeMs: 1, bytes: wrap(packet) })),
      { linkType },
    ),
  );

  Object.keys(WRAPPINGS).forEach((name, index) => {
    it(`finds IPv4 and IPv6 in ${name}`, async () => {
      const common = { timeMs: 1, payload, sentBytes: payload.length };
      expect((await read(samples[index])).datagrams).to.deep.equal([
        { source: '10.0.0.1:4000', destination: '10.0.0.2:5000', ...common },
        { source: '[2001:db8::1]:4000', destination: '[2001:db8:0:1::2]:5000', ...common },
      ]);
    });
  });

  it('is tested with frames in which tshark finds the same datagrams', function () {
    needTool(this, 'tshark');
    const folder = mkdtempSync(`${tmpdir()}/voxmend-test-`);
    try {
      writeFileSync(`${folder}/all.pcapng`, join(...samples));
      const fields = '-T fields -E occurrence=l -e udp.srcport -e udp.payload'.split(' ');
      const rows = `${execFileSync('tshark', ['-r', `${folder}/all.pcapng`, ...fields], { stdio: 'pipe' })}`.split(
        '\n',
      );
      const isRead = (index) => [0, 1].every((row) => rows[2 * index + row] === `4000\t${payload.toString('hex')}`);
      expect(Object.keys(WRAPPINGS).filter((_, index) => !isRead(index))).to.deep.equal([]);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  const bodies = fc.uint8Array({ maxLength: 200 }).map((bytes) => join([0x80], bytes));
  const traffic = fc.array(fc.record({ timeMs: fc.integer({ min: 0, max: 2e12 }), body: bodies }), { minLength: 1 });
  const forms = fc.record({
    write: fc.constantFrom(pcap, pcapng),
    wrapping: fc.constantFrom(...Object.values(WRAPPINGS)),
    bigEndian: fc.boolean(),
    nanoseconds: fc.boolean(),
  });
  function fileOf(sent, { write, wrapping: [linkType, wrap], ...options }) {
    const records = sent.map(({ timeMs, body }) => ({ timeMs, bytes: wrap(ip(17, udp(4000, 5000, body))) }));
    return write(records, { linkType, ...options });
  }

  it('gives the same datagrams and times in every form, however the bytes arrive', () => {
    const check = async (sent, form, chunkBytes) => {
      const { datagrams, payloads, warnings } = await read(fileOf(sent, form), chunkBytes);
      expect(payloads).to.deep.equal(sent.map(({ body }) => body));
      datagrams.forEach(({ timeMs }, index) => expect(timeMs).to.be.closeTo(sent[index].timeMs, 0.001));
      expect(warnings).to.deep.equal([]);
    };
    return fc.assert(fc.asyncProperty(traffic, forms, fc.integer({ min: 1, max: 500 }), check), SEEDED);
  });

  it('reads pcapng sections that differ in byte order and link type', () => {
    const check = async (sections) => {
      const { payloads } = await read(
        join(...sections.map(([sent, form]) => fileOf(sent, { ...form, write: pcapng }))),
      );
      expect(payloads).to.deep.equal(sections.flatMap(([sent]) => sent.map(({ body }) => body)));
    };
    return fc.assert(fc.asyncProperty(fc.array(fc.tuple(traffic, forms), { minLength: 2, maxLength: 4 }), check), {
      ...SEEDED,
      numRuns: 30,
    });
  });

  it('gives everything before a cut, and a warning', () => {
    const check = async (sent, form, missingBytes) => {
      const file = fileOf(sent, form);
      const { payloads, warnings } = await read(file.subarray(0, -missingBytes));
      expect(payloads).to.deep.equal(sent.slice(0, -1).map(({ body }) => body));
      expect(warnings.join()).to.include(`cut short after packet ${sent.length - 1}`);
    };
    return fc.assert(fc.asyncProperty(traffic, forms, fc.integer({ min: 25, max: 40 }), check), SEEDED);
  });

  it('reads a damaged file as far as it can, or names a cause', () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 255))), {
      minLength: 1,
      maxLength: 30,
    });
    const check = async (sent, form, change) => {
      const error = await errorOf(read(damage(fileOf(sent.slice(0, 2), form), change)));
      if (error && !(error instanceof FormatError)) throw error;
    };
    return fc.assert(fc.asyncProperty(traffic, forms, changes, check), { ...SEEDED, numRuns: 600 });
  });

  it('joins fragments that come in any order, some of them twice', () => {
    const body = Buffer.from(Array.from({ length: 3000 }, (_, index) => 128 + (index % 101)));
    const parts = split(udp(5060, 5060, body), 800);
    const orders = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 });
    const check = async (order, addresses) => {
      const fragment = (index) => ({ id: 7, offset: 800 * index, more: index < 3 });
      const frames = [order[0], ...order].map((index) =>
        ethernet(ip(17, parts[index], { ...addresses, fragment: fragment(index) })),
      );
      expect((await read(pcap(frames.map((bytes) => ({ timeMs: 0, bytes }))))).payloads).to.deep.equal([body]);
    };
    return fc.assert(fc.asyncProperty(orders, fc.constantFrom({}, IPV6), check), { ...SEEDED, numRuns: 40 });
  });

  it("takes off TURN's channel header", async () => {
    const bytes = ethernet(ip(17, udp(3478, 5000, join(be16(0x4001), be16(payload.length), payload, [0]))));
    expect((await read(pcap([{ timeMs: 0, bytes }]))).payloads).to.deep.equal([payload]);
  });

  it("keeps a call that happens to use a tunnel's port", async () => {
    const ports = [1701, 2152, 4789, 6081, 8472, 37008];
    const records = ports.map((port) => ({ timeMs: 0, bytes: overUdp(port, payload, zeros(160)) }));
    expect((await read(pcap(records))).payloads).to.deep.equal(ports.map(() => join(payload, zeros(160))));
  });
});

describe('the SIP reader', () => {
  const description = sdp('10.0.0.1', 4000, { 97: 'iLBC/8000' });
  const message = {
    callId: 'call-1',
    from: 'sip:100@example.com',
    to: 'sip:200@example.com',
    sdp: description,
    ...{ fromTag: '1', toTag: '', method: 'INVITE', sequence: 1, status: 0, reason: '' },
  };

  it('reads compact headers and a multipart body', () => {
    const head = 'SIP/2.0 200 OK\r\ni:call-1\r\nf: <sip:100@example.com>\r\nt :\r\n <sip:200@example.com>;tag=2\r\n';
    const body = `--b\r\nContent-Type: application/sdp\r\n\r\n${description}--b--\r\n`;
    expect(readSipDatagram(join(head, '\r\n', body))).to.deep.equal({
      ...message,
      fromTag: '',
      toTag: '2',
      sequence: 0,
      status: 200,
      reason: 'OK',
    });
  });

  it('finds each message over TCP once, however it is cut, repeated or wrapped', () => {
    const stream = join(sip(description), '\r\n\r\n', sip(''), sip(description));
    const starts = fc.constantFrom(1, 2 ** 31 - 300, 2 ** 32 - 300);
    const property = fc.property(fc.integer({ min: 12, max: 1500 }), starts, fc.nat(), (size, start, twice) => {
      const found = [];
      const reader = new SipOverTcp((read) => found.push(read));
      const segments = split(stream, size).map((payload, index) => ({
        payload,
        sequence: (start + index * size) >>> 0,
      }));
      const index = twice % segments.length;
      for (const segment of segments.toSpliced(index, 0, segments[index]))
        reader.add({ source: 'a', destination: 'b', ...segment });
      expect(found).to.deep.equal([message, { ...message, sdp: '' }, message]);
    });
    fc.assert(property, SEEDED);
  });
});

describe('HEP', () => {
  const payload = join([0x80], 'some audio');
  const IPV4 = { 3: [10, 0, 0, 1], 4: [10, 0, 0, 2] };
  const chunk = (vendor, type, value) => join(be16(vendor), be16(Number(type)), be16(6 + value.length), value);

  function mirrored(timeMs, chunks) {
    const own = Object.entries({ 7: be16(4000), 8: be16(5000), ...chunks }).map((entry) => chunk(0, ...entry));
    const body = join(...own, chunk(2, 15, "a vendor's own"));
    return { timeMs, bytes: overUdp(9999, 'HEP3', be16(6 + body.length), body) };
  }

  it("gives the mirrored datagrams, as far apart as the server saw them, on the capture's clock", async () => {
    const ipv6 = { 5: join([0x20, 1], zeros(13), [1]), 6: join([0x20, 1], zeros(13), [2]) };
    const records = [
      mirrored(1000, { ...IPV4, 9: be32(77), 10: be32(990_000), 15: payload }),
      mirrored(1001, { ...ipv6, 9: be32(78), 10: be32(10_000), 15: payload }),
    ];
    const common = { payload, sentBytes: payload.length };
    expect((await read(pcap(records))).datagrams).to.deep.equal([
      { source: '10.0.0.1:4000', destination: '10.0.0.2:5000', timeMs: 1000, ...common },
      { source: '[2001::1]:4000', destination: '[2001::2]:5000', timeMs: 1020, ...common },
    ]);
  });

  it('does not repeat a flow that is captured too', async () => {
    const copy = mirrored(1, { ...IPV4, 15: payload });
    const original = { timeMs: 1, bytes: ethernet(ip(17, udp(4000, 5000, payload))) };
    expect((await read(pcap([copy, original, copy, original, copy]))).datagrams).to.have.length(3);
  });

  it('counts the messages that it cannot read', async () => {
    const compressed = mirrored(1, { ...IPV4, 16: payload });
    const endless = { timeMs: 1, bytes: overUdp(9999, 'HEP3', be16(99), zeros(93)) };
    const overTcp = { timeMs: 1, bytes: outer(6, tcp(1, 9999, 0, join('HEP3', be16(6)))) };
    const { datagrams, counts } = await read(pcap([compressed, endless, overTcp]));
    expect([datagrams.length, counts.hepPackets]).to.deep.equal([0, 3]);
  });
});
