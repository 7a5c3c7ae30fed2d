// The playground's reader of tables.
import { expect, test } from 'vitest';
import { decode, readTable } from '../../examples/playground/table';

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
  ['x,y\n#DIV/0!,2\n2,3\n3,4', /Line 2 has "#DIV\/0!" under x/],
  ['x,y\n"Jan 2, 2024",2\n"Jan 3, 2024",3', /Line 2 .* a date such as 2024-12-31/],
  ['x,y\n1,2\n2,3\n3,4\nTotal,9', /Line 5 has "Total" under x/],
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
