// Cells as numbers, with either decimal mark.

const MISSING =
  /^(|-+|–|—|\?|\.|n\/?a|n\.a\.|<na>|nan|nat|null|none|missing|#[a-z/0]+[!?]|#n\/[av]|#{2,})$/i;
const CURRENCY = /^([+-]?)(?:[A-Z]{0,2}\p{Sc}|EUR|USD|GBP|CHF) ?| ?(?:\p{Sc}|EUR|USD|GBP|CHF)$/u;

function numberPattern(decimal, group) {
  const whole = `(\\d+|[1-9]\\d{0,2}([${group} ']\\d{3})+|[1-9]\\d?(,\\d\\d)+,\\d{3})`;
  return new RegExp(`^[+-]?(${whole}([${decimal}]\\d*)?|[${decimal}]\\d+)([ed][+-]?\\d+)?$`, 'i');
}

const PATTERNS = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };

/** A cell with the minus signs and spaces that word processors use made plain. */
export const plainCell = (cell) =>
  cell
    .replace(/[\u200B-\u200F\uFEFF]/g, '')
    .replace(/−|–(?=\d)/g, '-')
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replaceAll('’', "'")
    .replace(/\s/g, ' ')
    .trim();

/** Also a spreadsheet's errors, such as #DIV/0!. */
export const isMissing = (cell) => MISSING.test(cell);

export const isPercentage = (cell) => cell.endsWith('%');

/** A cell without its currency or per cent sign, and with a bookkeeper's minus in front. */
const bare = (cell) =>
  cell
    .replace(/^\((.*)\)$|^(\d.*\d)-$/, '-$1$2')
    .replace(CURRENCY, '$1')
    .replace(/ ?%$/, '');

const isNumberWith = (mark, cell) => PATTERNS[mark].test(bare(cell));

export const isNumber = (cell) => isNumberWith('.', cell) || isNumberWith(',', cell);

/** Whether a cell's number depends on which the decimal mark is. */
export const isAmbiguous = (cell) => /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(bare(cell));

/** A cell's number, or undefined. */
export function numberOf(cell, mark) {
  if (!isNumberWith(mark, cell)) return undefined;
  const digits = bare(cell).replace(mark === '.' ? /[, ']/g : /[. ']/g, '');
  const value = Number(digits.replace(',', '.').replace(/d/i, 'e'));
  return isPercentage(cell) ? value / 100 : value;
}

/** The decimal mark that the columns show. Undefined if they leave it open, as 1,234 does. */
export function decimalMarkOf(columns, delimiter) {
  const cells = columns.flat();
  const [points, commas] = [
    ['.', ','],
    [',', '.'],
  ].map(
    ([mark, other]) =>
      cells.filter((cell) => isNumberWith(mark, cell) && !isNumberWith(other, cell)).length,
  );
  if (points + commas > 0) return commas > points ? ',' : '.';
  const has = (mark, some = cells) => some.some((cell) => isAmbiguous(cell) && cell.includes(mark));
  // Three decimals would be written throughout, so 950 beside 1.950 speaks for thousands.
  const isMixed = (mark) =>
    columns.some(
      (column) =>
        has(mark, column) && column.some((cell) => /^[+-]?[1-9]\d{0,2}$/.test(bare(cell))),
    );
  // Spreadsheets separate by semicolons where the comma marks decimals.
  if (delimiter === ';') return has('.') || isMixed(',') ? undefined : ',';
  return has(',') || (delimiter !== ',' && isMixed('.')) ? undefined : '.';
}
