import { expect } from 'chai';
import fc from 'fast-check';
import { createAnswer, createOffer, RtpReceiver, RtpSender } from 'voxmend';
import { agree, parseSdp } from '../../../dist/internal/index.js';

const sdp = (...lines) =>
  ['v=0', 'o=- 1 1 IN IP4 192.0.2.1', 's=-', 'c=IN IP4 192.0.2.1', 't=0 0', ...lines, ''].join('\r\n');
const KEY = `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${'A'.repeat(40)}`;
const KEYS = 'a=rtpmap:101 telephone-event/8000';
const HERE = { host: '192.0.2.2', port: 6000 };
const formatOf = (sdp, options) => new RtpSender({ sdp, ...options }).format;
const mediaLines = (text) => text.split('\r\n').slice(5, -1);

describe('an offer and its answer', () => {
  it('pair their sections by position', () => {
    const theirs = sdp('m=audio 4000 RTP/SAVP 9', KEY, 'm=video 4002 RTP/AVP 31', 'm=audio 4004 RTP/AVP 8');
    const ours = sdp('m=audio 0 RTP/SAVP 9', 'm=video 0 RTP/AVP 31', 'm=audio 6000 RTP/AVP 8');
    expect(formatOf([theirs, ours])).to.deep.include({ codec: 'pcma', remote: { host: '192.0.2.1', port: 4004 } });
    expect(agree(parseSdp(ours), parseSdp(theirs)).map(({ isDeclined }) => isDeclined)).to.eql([true, false]);
  });

  it('let nothing be sent once either has declined the audio', () => {
    const [live, declined] = [sdp('m=audio 4000 RTP/AVP 0'), sdp('m=audio 0 RTP/AVP 0')];
    for (const pair of [
      [live, declined],
      [declined, live],
      [live, sdp('m=audio 0 RTP/AVP 18')],
    ]) {
      expect(formatOf(pair)).to.include({ isHeld: true, remote: undefined });
    }
  });

  it('let audio flow only from a side that sends to a side that receives', () => {
    const flows = { sendrecv: [1, 1], sendonly: [1, 0], recvonly: [0, 1], inactive: [0, 0] };
    for (const [theirs, [, theyReceive]] of Object.entries(flows)) {
      for (const [ours, [weSend]] of Object.entries(flows)) {
        const pair = [theirs, ours].map((direction) => sdp('m=audio 4000 RTP/AVP 0', `a=${direction}`));
        expect(formatOf(pair).isHeld, `${theirs}, ${ours}`).to.equal(!(theyReceive && weSend));
      }
    }
  });

  it('agree on no type that an m= line leaves out', () => {
    expect(() => formatOf(sdp('m=audio 4000 RTP/AVP 18', 'a=rtpmap:0 PCMU/8000'))).to.throw(/has G729\/8000$/);
    expect(formatOf(sdp('m=audio 4000 RTP/AVP 0', KEYS)).events).to.equal(undefined);
  });

  it('allow only the keys and the redundancy that fmtp lists', () => {
    const sender = new RtpSender({ sdp: sdp('m=audio 4000 RTP/AVP 0 101', KEYS, 'a=fmtp:101 0-11, 13') });
    expect(() => sender.sendDigits('1a')).to.throw(/takes no key A: .*"0123456789\*#B"/);
    sender.sendDigits('B1');
    sender.setSdp(sdp('m=audio 4000 RTP/AVP 0 101', KEYS, 'a=fmtp:101 1'));
    expect([sender.queuedMs, sender.pull(0)[12]]).to.eql([200, 1]);
    const red = (list) => sdp('m=audio 4000 RTP/AVP 0 18 121', 'a=rtpmap:121 red/8000', `a=fmtp:121 ${list}`);
    expect(['18/18', '0/18', '0/0'].map((list) => formatOf(red(list), { redundancy: 1 }).red?.copies)).to.eql([
      undefined,
      undefined,
      1,
    ]);
  });

  it('say where RTCP goes', () => {
    const rtcpOf = (theirs, ours = []) =>
      formatOf([theirs, ours].map((lines) => sdp('m=audio 4000 RTP/AVP 0', ...lines))).remote.rtcp;
    for (const lines of [[], ['a=rtcp:4001'], ['a=rtcp:99999'], ['a=rtcp-mux']])
      expect(rtcpOf(lines)).to.equal(undefined);
    expect(rtcpOf(['a=rtcp:5000 IN IP4 192.0.2.9'])).to.eql({ host: '192.0.2.9', port: 5000 });
    expect(rtcpOf(['a=rtcp:4001', 'a=rtcp-mux'], ['a=rtcp-mux'])).to.eql({ host: '192.0.2.1', port: 4000 });
  });

  it('are refused if they need SRTP, unless the caller does that itself', () => {
    const optional = sdp('m=audio 4000 RTP/AVP 0', KEY);
    for (const needing of [
      sdp('m=audio 4000 RTP/SAVP 0', KEY),
      sdp('m=audio 9 UDP/TLS/RTP/SAVPF 0'),
      [optional, optional],
    ]) {
      for (const Side of [RtpSender, RtpReceiver]) {
        expect(() => new Side({ sdp: needing })).to.throw(RangeError, /needs SRTP.*srtp: 'external'/);
        expect(() => new Side({ sdp: optional }).setSdp(needing)).to.throw(/needs SRTP/);
        new Side({ sdp: needing, srtp: 'external' }).setSdp(needing);
      }
      expect(formatOf(needing, { srtp: 'external' }).remote.rtcp).to.equal(false);
    }
  });
});

describe('createAnswer', () => {
  it('accepts one codec with what goes with it, and declines every other section', () => {
    const offer = sdp(
      ...['m=audio 4000 RTP/SAVP 9', KEY, 'm=audio 4002 RTP/AVP 111 98 0 13 110 101', 'a=mid:voice', 'a=rtcp-mux'],
      ...['a=rtpmap:111 opus/48000/2', 'a=rtpmap:98 iLBC/8000', 'a=rtpmap:110 telephone-event/48000', KEYS],
      ...['a=sendonly', 'm=image 4004 udptl t38'],
    );
    expect(mediaLines(createAnswer(offer, HERE))).to.eql([
      ...['m=audio 0 RTP/SAVP 9', 'm=audio 6000 RTP/AVP 98 13 101', 'a=mid:voice', 'a=rtpmap:98 iLBC/8000'],
      ...['a=fmtp:98 mode=30', 'a=rtpmap:13 CN/8000', KEYS, 'a=fmtp:101 0-15', 'a=ptime:30', 'a=rtcp-mux'],
      ...['a=recvonly', 'm=image 0 udptl t38'],
    ]);
  });

  it('takes our order of codecs, our direction, an odd port and our own keys', () => {
    const options = { ...HERE, port: 6001, codecs: ['g722', 'pcma', 'pcmu'], direction: 'sendonly' };
    const answer = createAnswer(sdp('m=audio 4000 RTP/SAVP 0 8', KEY), {
      ...options,
      srtp: 'external',
      attributes: [KEY.slice(2)],
    });
    expect(mediaLines(answer)).to.include.members(['m=audio 6001 RTP/SAVP 8', 'a=rtcp:6001', 'a=sendonly', KEY]);
  });

  it("keeps the session's origin, and raises its version only for a change", () => {
    const offer = sdp('m=audio 4000 RTP/AVP 0');
    const previous = createAnswer(offer, HERE);
    expect(createAnswer(offer, { ...HERE, previous })).to.equal(previous);
    const held = createAnswer(`${offer}a=inactive\r\n`, { ...HERE, previous });
    expect(held).to.equal(previous.replace(' 1 IN', ' 2 IN').replace('sendrecv', 'inactive'));
  });

  it('says why it cannot answer', () => {
    for (const [offer, options, message] of [
      [sdp('m=audio 4000 RTP/AVP 18'), HERE, /the far end has G729/],
      [sdp('m=audio 4000 RTP/SAVP 0', KEY), HERE, /needs SRTP/],
      [sdp('m=audio 4000 TCP/RTP/AVP 0'), HERE, /no audio in RTP over UDP/],
      ['', HERE, /no m=audio line/],
      ['', { ...HERE, host: '0.0.0.0' }, /host must be the address at which the far end can reach/],
      ['', { ...HERE, host: 'a\r\nb=1' }, /host must be/],
      ['', { ...HERE, attributes: ['a\nm=video'] }, /single lines/],
    ]) {
      expect(() => createAnswer(offer, options)).to.throw(message);
    }
  });

  it('either refuses an offer of any lines, or gives an answer on which a sender and a receiver can be made', () => {
    const line = fc.constantFrom(
      ...[
        'm=audio 4000 RTP/AVP 0 8 97 101',
        'm=audio 0 RTP/AVP 9',
        'm=audio 70000 RTP/AVP 0',
        'm=audio',
        'm=',
        KEY,
        KEYS,
      ],
      ...[
        'm=audio 4002 RTP/SAVP 97 9',
        'm=audio 4004 RTP/AVP 97 101 18',
        'm=video 9 RTP/AVP 31',
        'c=IN IP4 0.0.0.0',
        'c=',
      ],
      ...[
        'a=rtpmap:97 iLBC/8000',
        'a=rtpmap:97 L16/8000',
        'a=rtpmap:97 red/8000',
        'a=fmtp:97 mode=20',
        'a=fmtp:97 0/0',
      ],
      ...[
        'a=rtpmap:9 G722/16000',
        'a=fmtp:101 ',
        'a=fmtp:101 5',
        'a=rtcp:',
        'a=rtcp-mux',
        'a=ptime:1',
        'a=ptime:900',
        'a=inactive',
      ],
    );
    const property = fc.property(fc.array(line, { maxLength: 12 }), (lines) => {
      let answer;
      try {
        answer = createAnswer(sdp(...lines), HERE);
      } catch (error) {
        return void expect(error).to.be.instanceOf(RangeError);
      }
      expect(answer).not.to.include('undefined');
      if (!answer.includes('m=audio 6000')) return;
      const pair = [sdp(...lines), answer];
      new RtpReceiver({ sdp: pair });
      expect(answer).to.match(new RegExp(`m=audio 6000 RTP/AVP ${formatOf(pair).payloadType}\\b`));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe('createOffer', () => {
  it('makes an offer that leads both sides to the same codec and keys', () => {
    const offer = createOffer({ host: '2001:db8::1', port: 4000, codecs: ['l16', 'pcmu'] });
    const answer = createAnswer(offer, HERE);
    expect(offer).to.include('c=IN IP6 2001:db8::1');
    for (const pair of [
      [offer, answer],
      [answer, offer],
    ]) {
      expect(formatOf(pair)).to.deep.include({ codec: 'l16', events: { payloadType: 101, clockRate: 16000 } });
    }
  });

  it('offers a held call all that a new one has, and keeps the places of sections and the meanings of numbers', () => {
    const theirs = sdp(
      'm=video 9 RTP/AVP 31',
      'm=audio 4000 RTP/AVP 0 97',
      'a=rtpmap:97 telephone-event/8000',
      'a=inactive',
    );
    const lines = mediaLines(createOffer({ ...HERE, previous: createAnswer(theirs, HERE) }));
    expect(lines.slice(0, 2)).to.eql(['m=video 0 RTP/AVP 31', 'm=audio 6000 RTP/AVP 9 0 8 96 97']);
    expect(lines).to.include.members(['a=rtpmap:96 iLBC/8000', 'a=rtpmap:97 telephone-event/8000', 'a=sendrecv']);
  });
});
