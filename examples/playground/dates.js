// Cells as dates and times. One with no zone is taken as UTC, so that no day has 23 hours.

export const DAY = 86_400_000;

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const CLOCK =
  /(?:^|T|,? )(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT)?(?:([+-]\d\d):?(\d\d)?)?$/i;

/** Each way to write a date, with the order of its parts. A question mark is the day or the month. */
const FORMS = [
  [/^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/, 'ymd'],
  [/^(\d{4})[-/](\d\d)$/, 'ym'],
  [/^(\d\d?)\/(\d{4})$/, 'my'],
  [/^(\d\d?)\.(\d\d?)\.(\d{4}|\d\d)$/, 'dmy'],
  [/^(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)$/, '??y'],
  [/^(\d\d?)(?:st|nd|rd|th)?[ ./-]+([a-z]{3,9})[ ,./-]+(\d{4}|\d\d)$/i, 'dmy'],
  [/^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$/i, 'mdy'],
  [/^([a-z]{3,9})[ .-]+(\d{4})$/i, 'my'],
];

const monthOf = (text) =>
  Number(text) || 1 + MONTHS.findIndex((name) => name.startsWith(text.toLowerCase()));

/** @param order 'dm' or 'md'. */
function dayOf(text, order) {
  const [pattern, parts] = FORMS.find(([form]) => form.test(text)) ?? [];
  if (!pattern) return undefined;
  const found = pattern.exec(text);
  const {
    y,
    m,
    d = 1,
  } = Object.fromEntries([...parts.replace('??', order)].map((part, k) => [part, found[k + 1]]));
  // Two digits mean 1969 to 2068, as in POSIX.
  const year = y.length > 2 ? Number(y) : Number(y) + (y < 69 ? 2000 : 1900);
  const date = new Date(Date.UTC(year, monthOf(m) - 1, d));
  return date.getUTCMonth() + 1 === monthOf(m) ? date.getTime() : undefined;
}

export const hasDate = (cell) => cell.replace(CLOCK, '') !== '';

/** Milliseconds since 1970, or since midnight for a time alone. Undefined for anything else. */
export function momentOf(cell, order) {
  const [clock = '', hours = 0, minutes = 0, seconds = '0', half, zone = '0', zoneMinutes = 0] =
    CLOCK.exec(cell) ?? [];
  const text = cell.slice(0, cell.length - clock.length).replace(WEEKDAY, '');
  const day = text === '' && clock ? 0 : dayOf(text, order);
  if (day === undefined) return undefined;
  const hour = half ? (hours % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const offset = 60 * zone + (zone.startsWith('-') ? -1 : 1) * zoneMinutes;
  return day + 60_000 * (60 * hour + Number(minutes) - offset) + 1000 * seconds.replace(',', '.');
}

export const isMoment = (cell) => (momentOf(cell, 'dm') ?? momentOf(cell, 'md')) !== undefined;

/** Whether two cells are a date and a time that make one moment. */
export const isTimeOf = (date, time) =>
  !!date && !!time && !hasDate(time) && isMoment(`${date} ${time}`);

/** Whether day or month comes first in a column. Undefined if it matters, and both would do. */
export function orderOf(cells) {
  const [dm, md] = ['dm', 'md'].map((order) => cells.map((cell) => momentOf(cell, order)));
  const [withDay, withMonth] = [dm, md].map(
    (moments) => moments.filter((one) => one !== undefined).length,
  );
  if (withDay !== withMonth) return withDay > withMonth ? 'dm' : 'md';
  return dm.every((moment, i) => moment === md[i]) ? 'dm' : undefined;
}

/** A moment in ISO form, down to the part that a step of this length changes. */
export function labelOfMoment(moment, step, isDated) {
  const text = new Date(moment).toISOString();
  const clock = text.slice(11, step < 1000 ? 23 : step < 60_000 ? 19 : 16);
  if (!isDated) return clock;
  return step >= DAY ? text.slice(0, 10) : `${text.slice(0, 10)} ${clock}`;
}

/** Moments as days or seconds since the first, since a model of milliseconds since 1970 overflows. */
export function countFromFirst(moments, isDated) {
  let [last, days] = [undefined, 0];
  const unwrapped = moments.map((moment) => {
    if (moment === null || isDated) return moment;
    // A clock that falls back by more than half a day has passed midnight.
    if (last - moment > DAY / 2 && last < DAY) days++;
    last = moment;
    return moment + days * DAY;
  });
  const origin = unwrapped.find((moment) => moment !== null);
  const known = unwrapped.filter((moment) => moment !== null);
  const isDaily =
    isDated &&
    (known.every((moment) => moment % DAY === 0) ||
      known.some((moment) => Math.abs(moment - origin) >= 2 * DAY));
  const unit = isDaily ? DAY : 1000;
  return {
    values: unwrapped.map((moment) => (moment === null ? null : (moment - origin) / unit)),
    clock: { origin, unit, isDated },
    meaning: `${isDaily ? 'days' : 'seconds'} since ${labelOfMoment(origin, origin % DAY || !isDated ? 1000 : DAY, isDated)}`,
  };
}
