import { expect } from 'chai';
import fc from 'fast-check';
import { FormatError, parseLossFile, parseLossModel, simulateLoss } from '../../dist/internal/index.js';

const flagsIn = (text) => [...parseLossFile(Buffer.from(text))].join('');

describe('loss files', () => {
  it('reads the same flags in any encoding, with any separator, heading and blank lines', () => {
    const saved = fc.record({
      flags: fc.array(fc.constantFrom('0', '1'), { minLength: 1, maxLength: 60 }),
      separator: fc.constantFrom('', ' ', ',', ', ', ';', '\t', '\n', '\r\n', '\r', '\r\n\r\n'),
      heading: fc.constantFrom('', 'lost\n', '"is_lost"\r\n', '# 20 ms packets\n', 'Loss pattern for call 1\n\n', '\n'),
      ending: fc.constantFrom('', '\n', '\r\n\r\n'),
      encode: fc.constantFrom(
        (text) => Buffer.from(text),
        (text) => Buffer.from(`\ufeff${text}`),
        (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
        (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
      ),
    });
    const property = fc.property(saved, ({ flags, separator, heading, ending, encode }) => {
      const file = encode(heading + flags.join(separator) + ending);
      expect([...parseLossFile(file)].join('')).to.equal(flags.join(''));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it('reads the same column of a table, whatever the other cells hold and however they are quoted', () => {
    const note = fc.string({ unit: fc.constantFrom(...'01,;\t|"\n #', 'lost', 'late') });
    const saved = fc.record({
      rows: fc.array(fc.tuple(fc.constantFrom('0', '1'), note, note), { minLength: 1 }),
      column: fc.nat(3),
      delimiter: fc.constantFrom(',', ';', '\t'),
      title: fc.constantFrom([], [['Loss in call 7', '', '', '']], [['Channel', '1'], []]),
      quotesAll: fc.boolean(),
      lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    });
    const property = fc.property(saved, ({ rows, column, delimiter, title, quotesAll, lineEnd }) => {
      const quoted = (cell) =>
        quotesAll || /["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
      const table = [
        ...title,
        ['time, s', 'note', 'cause'].toSpliced(column, 0, 'Lost'),
        ...rows.map(([flag, ...notes], index) => [`${index},00`, ...notes].toSpliced(column, 0, flag)),
      ];
      const text = table.map((row) => row.map(quoted).join(delimiter)).join(lineEnd);
      expect(flagsIn(text)).to.equal(rows.map(([flag]) => flag).join(''));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  for (const [writer, text] of [
    ['NumPy', '0.000000000000000000e+00\n1.000000000000000000e+00\n1.000000000000000000e+00\n'],
    ['a table with notes', 'lost,note\n0,the call begins\n1,a router restarts\n1,\n'],
    ['a spreadsheet, with a comma in a note', 'n,note,retries,lost\n3,,0,0\n4,"late, dropped",0,1\n5,lost,0,1\n'],
    ['a spreadsheet with decimal commas', 'n;time;lost;note\n1;0,00;0;fine\n2;0,02;1,00;\n3;0,04;1;late\n;;;\n'],
    ['such a spreadsheet, of one column', 'lost\n0,00\n1,00\n1,00\n'],
    ['a German spreadsheet', 'sep=;\n#;lost;loss rate\n1;FALSCH;0\n2;WAHR;0,5\n3;WAHR;0,7\n'],
    ['a script that leaves its last note unquoted', 'n, lost, note\n1, 0\n2, 1, late, dropped\n3, 1 # again\n'],
    ['NumPy, with a heading', '# packet lost\n1  0\n2  1\n3  1\n'],
    ['a script, under a remark', '# call 7, loss of 60%, seed 1\n0,1,1\n'],
    ['a spreadsheet, beside an empty column', 'lost,delay\n0,\n1,\n1,\n'],
    ["Python's csv, with empty rows around", 'A report\n""\nlost\n0\n1\n1\n""\n'],
    ['a script, under a title with a comma', 'lost, 20 ms\n0,1,1\n'],
    ['a script, with several packets in a row', 'second,lost\n1,01\n2,1\n'],
    ['a script, with a title that names loss too', 'Packet loss\nn,lost\n1,0\n2,1\n3,1\n'],
    ['JSON', '[false, true, true]'],
    ['pandas', ',lost\n0,0\n1,1\n2,1\n'],
    ['a spreadsheet, beside packet numbers', 'packet;lost\r\n1;0\r\n2;1\r\n3;1\r\n'],
  ]) {
    it(`reads what ${writer} writes`, () => expect(flagsIn(text)).to.equal('011'));
  }

  for (const [text, cause] of [
    ['0\n1\n2\n', 'line 3 has "2"'],
    ['0010O100\n', 'line 1 has "0010O100"'],
    ['0,1,,0\n', 'empty cell'],
    [',1,0\n', 'empty cell'],
    ['lost\nNaN\n1\n', 'line 2 has "NaN"'],
    ['lost\n0\n#REF!\n1\n', 'line 3 has "#REF!"'],
    ['lost\nabout 0\n1\n', 'line 2 has "about"'],
    ['received\n1\n1\n0\n', 'suggests that 1 means received'],
    ['n,received\n011\n', 'suggests that 1 means received'],
    ['0,0\n1,0\n', 'two columns'],
    ['n,note,retries,lost\n3,a,0,0\n4,late, dropped,0,1\n', 'line 3 has 5 cells under 4 names'],
    ['n,time,lost,note\n1,0,00,1,fine\n', 'line 2 has 5 cells'],
    ['n,lost,note\n1,0,\n2,1,"late\n3,0,\n', 'quote'],
    ['n,lost,note\n1,0,a\n2,,b\n', 'line 3 has an empty cell'],
    ['n,lost,dropped\n1,0,1\n', 'does not name one column'],
    ['n;flag\n1;0\n', 'does not name one column'],
    ['lost\n0\n""\n1\n', 'line 3 has an empty cell'],
    ['n,lost\n7,\n8,\n', 'line 2 has an empty cell'],
    ['lost\n\n', 'no flags'],
    ['0\x001\x00', 'UTF-16 with a byte-order mark'],
  ]) {
    it(`refuses ${JSON.stringify(text)}`, () => expect(() => flagsIn(text)).to.throw(FormatError, cause));
  }

  it('reads any bytes or names a cause', () => {
    const text = fc.string({ unit: fc.constantFrom(...'01 ,;\n\r"#lost.\0') }).map((string) => Buffer.from(string));
    const property = fc.property(fc.oneof(text, fc.uint8Array()), (bytes) => {
      try {
        return parseLossFile(bytes).every((flag) => flag <= 1);
      } catch (error) {
        return error instanceof FormatError;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

describe('loss models', () => {
  const pattern = (model, packets) => {
    const isLost = simulateLoss(parseLossModel(model));
    return Array.from({ length: packets }, () => Number(isLost())).join('');
  };

  // A Gilbert-Elliott burst goes on if the channel stays bad, 1 − Q, and then loses its packet, 0.5.
  for (const [model, rate, burst] of [
    ['random:10%', 0.1, 1 / 0.9],
    ['random:0.3', 0.3, 1 / 0.7],
    ['gilbert:10%,burst=1', 0.1, 1],
    ['gilbert:10%,burst=4', 0.1, 4],
    ['gilbert:rate=30%,burst=12', 0.3, 12],
    ['gilbert-elliott:10%', 0.1, 1 / (1 - 0.6 * 0.5)],
    ['gilbert-elliott:30%,gamma=0.8', 0.3, 1 / (1 - 0.92 * 0.5)],
    ['markov:pn=0.9,pl=0.5', 0.1 / 0.6, 2],
    ['markov:0.5,0.1', 0.5 / 1.4, 1 / 0.9],
  ]) {
    it(`${model} loses ${(100 * rate).toFixed(1)}% in bursts of ${burst.toFixed(2)}`, () => {
      const bursts = pattern(model, 400_000).match(/1+/g);
      const lost = bursts.join('').length;
      expect(lost / 400_000).to.be.closeTo(rate, 0.03 * rate);
      expect(lost / bursts.length).to.be.closeTo(burst, 0.03 * burst);
    });
  }

  it('loses nothing at 0% and everything at 100%', () => {
    expect(pattern('gilbert:0%,burst=3', 1000)).not.to.include('1');
    expect(pattern('random:100%', 1000)).not.to.include('0');
  });

  it('gives one pattern for each seed, in every release', () => {
    expect(pattern('random:50%', 32)).to.equal('11101110010100000110101101100011');
    expect(pattern('random:50%,seed=2', 32)).not.to.equal(pattern('random:50%', 32));
  });

  for (const [model, cause] of [
    ['random:10', 'ambiguous'],
    ['random:101%', 'from 0 to 100%'],
    ['gilbert:10%', 'burst is missing'],
    ['gilbert:60%,burst=1', 'from 0 to 50%'],
    ['markov:pn=0.9,px=1', 'not one of its parameters'],
    ['random:ten', 'must be a number'],
  ]) {
    it(`refuses ${model}`, () => expect(() => parseLossModel(model)).to.throw(FormatError, cause));
  }
});
