// Cells as numbers, with either decimal mark.

const MISSING = /^(|-|–|\?|\.|n\/?a|#n\/a|nan|null|none)$/i;
const ISO_DATE = /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$/;
const ANY_DATE =
  /^(\d{1,4}([./-])\d\d?\2\d{1,4}|\d\d?[ .-]+[a-z]{3,9}[ .-]+\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4})([T ]\d.*)?$/i;

function numberPattern(decimal, group) {
  const whole = `(\\d+|[1-9]\\d{0,2}([${group} ']\\d{3})+)`;
  return new RegExp(`^[+-]?(${whole}([${decimal}]\\d*)?|[${decimal}]\\d+)(e[+-]?\\d+)?$`, 'i');
}

const PATTERNS = { '.': numberPattern('.', ','), ',': numberPattern(',', '.') };

/** A cell with the minus signs and spaces that word processors use made plain. */
export const plainCell = (cell) => cell.replaceAll('−', '-').replace(/\s/g, ' ').trim();

export const isMissing = (cell) => MISSING.test(cell);

/** Whether a cell is a date in any form, or a number with one decimal mark or the other. */
export const isNumeric = (cell) =>
  ANY_DATE.test(cell) || PATTERNS['.'].test(cell) || PATTERNS[','].test(cell);

/** Whether a cell's number depends on which the decimal mark is. */
export const isAmbiguous = (cell) => /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);

/** A number, a date's milliseconds, null for a missing entry, or else undefined. */
export function valueOf(cell, mark) {
  if (isMissing(cell)) return null;
  if (ISO_DATE.test(cell)) {
    // A time with no zone is taken as UTC, as a bare date is.
    const isLocal = cell.length > 10 && !/(Z|[+-]\d\d:?\d\d)$/.test(cell);
    const time = Date.parse(cell.replace(' ', 'T') + (isLocal ? 'Z' : ''));
    return Number.isNaN(time) ? undefined : time;
  }
  if (!PATTERNS[mark].test(cell)) return undefined;
  return Number(cell.replace(mark === '.' ? /[, ']/g : /[. ']/g, '').replace(',', '.'));
}

/** The decimal mark that some cells show. Undefined if they leave it open, as 1,234 does. */
export function decimalMarkOf(cells, delimiter) {
  const [points, commas] = ['.', ','].map(
    (mark) =>
      cells.filter(
        (cell) => PATTERNS[mark].test(cell) && !PATTERNS[mark === '.' ? ',' : '.'].test(cell),
      ).length,
  );
  if (points + commas > 0) return commas > points ? ',' : '.';
  const has = (mark) => cells.some((cell) => isAmbiguous(cell) && cell.includes(mark));
  // Spreadsheets separate by semicolons where the comma marks decimals.
  if (delimiter === ';') return has('.') ? undefined : ',';
  return has(',') ? undefined : '.';
}
