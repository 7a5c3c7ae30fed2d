// The playground's reader of tables.
import { expect, test } from 'vitest';
import { pointsOf } from '../../examples/playground/points';
import { resultsAsCsv } from '../../examples/playground/results';
import { decode, likelyColumns, readTable } from '../../examples/playground/table';

const CLEAN = 'time,µV\n0,1200.5\n0.5,-3.25\n1,\n1.5,2e-3\n';
const SEMICOLONS = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const columnsOf = (bytes, mark) =>
  readTable(decode(bytes), mark).map(({ name, read }) => [name, ...read()]);

test.each([
  ['as it is', Buffer.from(CLEAN)],
  ['with tabs', Buffer.from(CLEAN.replaceAll(',', '\t'))],
  ['with semicolons and decimal commas', Buffer.from(SEMICOLONS)],
  ['with tabs and decimal commas', Buffer.from(SEMICOLONS.replaceAll(';', '\t'))],
  ['in aligned columns', Buffer.from(CLEAN.replaceAll(',', '   ').replace(/^/gm, '  '))],
  ['with a byte-order mark and CRLF', Buffer.from(`\uFEFF${CLEAN.replaceAll('\n', '\r\n')}`)],
  ['in UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['in big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
  ['in a code page', Buffer.from(CLEAN, 'latin1')],
  ['under titles', Buffer.from(`sep=;\nRun 3 of 12;\n\n${SEMICOLONS}`)],
  ['with a row of units', Buffer.from(CLEAN.replace('\n', '\ns,V\n'))],
  ['with empty rows and columns', Buffer.from(`${CLEAN.replaceAll('\n', ',,\n\n')},,,\n`)],
  [
    'with quotes, thousands and NA',
    Buffer.from(CLEAN.replace('1200.5', '"1,200.5"').replace('1,\n', '1,NA\n')),
  ],
  [
    'with typeset signs and spaces',
    Buffer.from(SEMICOLONS.replace('1200', '1\u00A0200').replace('-3', '−3')),
  ],
])('a table is read %s', (_, bytes) => {
  expect(columnsOf(bytes)).toEqual([
    ['time', 0, 0.5, 1, 1.5],
    ['µV', 1200.5, -3.25, null, 0.002],
  ]);
});

test('a table needs no headings, and may have labels and dates', () => {
  const [label, day, value] = readTable('a,2024-01-01,1\nb,2024-01-02 12:00,2');
  expect([label.isNumeric, day.name, value.read()]).toEqual([false, 'column 2', [1, 2]]);
  expect(day.read()).toEqual([Date.UTC(2024, 0, 1), Date.UTC(2024, 0, 2, 12)]);
});

test.each([
  ['x\ty\n1\t1,234\n2\t2,468', /Line 2 has "1,234" under y, whose separator may mark/],
  ['x;y\n1;15\n2;1.200', /Line 3 has "1.200" under y, whose separator may mark/],
  ['x\ty\n1\t950\n2\t1.950\n3\t2.950', /Line 3 has "1.950" under y, whose separator may mark/],
  ['x,y\n1/2/2024,2\n1/3/2024,3', /Line 2 .* the day or the month may come first/],
  [
    'x,y\n2024-01-30,2\n2024-01-31,3\n2024-02-30,4\n2024-03-01,5',
    /Line 4 has "2024-02-30" under x/,
  ],
  ['x,y\n1,2\nTotal,9\n2,3\n3,4', /Line 3 has "Total" under x/],
  ['x,y\n1,about 2.125\n2,3\n3,4', /Line 2 has "about 2.125" under y/],
  ['1,about 2.125\n2,3\n3,4', /Line 1 has "about 2.125"/],
  ['Run 2\nx,y\nabout 2.125,1\n2,3\n3,4', /Line 3 has "about 2.125" under x/],
  ['x y\n1 about 2.125\n2 3\n3 4', /Line 2 has 3 cells/],
  ['x y z\n1 2 3\n2 3\n3 4 5', /Line 3 has only 2 of 3 cells/],
  ['x,y\n1,one\n2,two', /No two columns.* Line 2 has "one"/],
  ['x,y\n1,2\n2,3,5\n3,4', /Line 3 has 3 cells/],
  [
    'x;y\n1;2,5\n2;3,5\n3;4.25',
    /Line 4 has "4.25" under y, which is not a number with a decimal comma/,
  ],
  ['1\n2\n3', /No two columns/],
  ['PK\x03\x04', /workbook/],
])('names what it cannot read: %#', (text, message) => {
  expect(() => columnsOf(Buffer.from(text))).toThrow(message);
});

test('the visitor can settle the decimal mark', () => {
  const bytes = Buffer.from('1\t1,234\n2\t2,468');
  expect(['.', ','].map((mark) => columnsOf(bytes, mark)[1][1])).toEqual([1234, 1.234]);
});

function pointsIn(text, order) {
  const columns = readTable(text, '', order);
  return pointsOf(columns, likelyColumns(columns));
}

test.each([
  ['a commented heading', '# t v e\n0 5 1\n1 7 1\n3 10.1 1'],
  ['a commented heading above tabs', '# t v\n0\t5\n1\t7\n3\t10.1'],
  ['a title with a comma', 'Cooling, second run\nt,v\n0,5\n1,7\n3,10.1'],
  ['facts above the heading', 'Operator,JS\nSamples,3\nRange,0,3\nt,v\n0,5\n1,7\n3,10.1'],
  ["pandas's index", ',t,v\n0,0,5\n1,1,7\n4,3,10.1'],
  ["the index of R's write.csv", '"","t","v"\n"1",0,5\n"2",1,7\n"3",3,10.1'],
  ["the index of R's write.table", '"t" "v"\n"1" 0 5\n"2" 1 7\n"3" 3 10.1'],
  ["Fortran's exponents", 't v\n0.0D+00 5.0D+00\n1.0D+00 7.0D+00\n3.0D+00 1.01D+01'],
  ['money', 't,v\n0,$5.00\n1,$7.00\n3,$10.10'],
  ['labels that look like comments', 'run,t,v\n#1,0,5\n#2,1,7\n#3,3,10.1'],
])('a table with %s gives the same points', (_, text) => {
  expect(pointsIn(text)).toMatchObject({ names: ['t', 'v'], x: [0, 1, 3], y: [5, 7, 10.1] });
});

test.each([
  ['n,t,v\na,0,5\nb,1,7\nc,3,10.1\nTotal,4,22.1', /Line 5: left out .*Total/],
  [',t,v\n0,0,5\n1,1,7\n2,3,10.1\nInsgesamt,4,22.1', /Line 5: left out .*Insgesamt/],
  ['t,v\n0,5\n1,7\n3,10.1\n\nSource: our lab, 2024', /Line 6: left out .*Source/],
  ['t v\n0 5\n# lamp changed\n1 7\n3 10.1\nEnd of run 2', /Lines 3, 6: left out/],
])('what is no point is left out, with a word: %#', (text, notice) => {
  const { x, y, notices } = pointsIn(text);
  expect({ x, y }).toEqual({ x: [0, 1, 3], y: [5, 7, 10.1] });
  expect(notices.join()).toMatch(notice);
});

test("a spreadsheet's error is a missing value, and per cent a share", () => {
  const { x, y, notices } = pointsIn('x,y\n#DIV/0!,2%\n2,25%\n3,#N/A');
  expect({ x, y }).toEqual({ x: [null, 2, 3], y: [0.02, 0.25, null] });
  expect(notices.join()).toMatch(/25% is read as 0.25.*Lines 2, 4: left out for a missing value/);
});

test.each([
  [['2024/01/13', '2024/02/01'], 19, 'days since 2024-01-13'],
  [['13 Jan 2024', '1-Feb-24'], 19, 'days since 2024-01-13'],
  [['"Jan 13, 2024"', '"February 1st, 2024"'], 19, 'days since 2024-01-13'],
  [['13/01/2024', '01/02/2024'], 19, 'days since 2024-01-13'],
  [['1/13/2024', '2/1/2024'], 19, 'days since 2024-01-13'],
  [['2024-01', '2024-03'], 60, 'days since 2024-01-01'],
  [['10:00:01', '1:00:03 PM'], 10_802, 'seconds since 10:00:01'],
  [['23:59:30', '00:00:10'], 40, 'seconds since 23:59:30'],
  [['2024-01-13T10:00+01:00', '2024-01-13T10:00Z'], 3600, 'seconds since 2024-01-13 09:00:00'],
])('times such as %s count from the first row', ([first, second], distance, meaning) => {
  const { x, notices } = pointsIn(`t,v\n${first},1\n${second},2`);
  expect(x).toEqual([0, distance]);
  expect(notices).toContain(`t counts ${meaning}.`);
});

test('a date and its time are one moment, in one column or in two', () => {
  for (const between of [' ', '\t']) {
    const text = `2024-01-13${between}23:00\tNorth\t1\n2024-01-14${between}01:00\tSouth\t2`;
    expect(pointsIn(text)).toMatchObject({ x: [0, 7200], y: [1, 2] });
  }
  expect(['dm', 'md'].map((order) => pointsIn('1/2/24,1\n1/3/24,2', order).x[1])).toEqual([29, 1]);
});

test("in the download, a visitor's text cannot become a spreadsheet's formula", () => {
  const outcome = {
    rows: [['a', -1, 2, -3, 4]],
    method: 'linear',
    report: '',
    x: [-1],
    y: [2],
    fitted: [2],
  };
  const csv = resultsAsCsv(outcome, { names: ['=1+1', '@a;=b'], notices: ['-x counts days.'] });
  expect(csv).toContain(`"'=1+1","'@a;=b","fit","residual"\r\n-1,2,2,0`);
  expect(csv).toContain(`"'-x counts days."`);
});
