// Fits the visitor's own table. Whatever they give reaches the page only as text.
import { formula } from 'trust-region/autodiff';
import { clearFit, drawFit } from './fit-plots.js';
import { Fitter } from './fitter.js';
import { ParameterTable } from './parameter-table.js';
import { pointsOf } from './points.js';
import { download, resultsAsCsv, showReport } from './results.js';
import { SAMPLES } from './samples.js';
import { decode, likelyColumns, readTable } from './table.js';

const byId = (id) => document.getElementById(id);
const [panel, sample, file, table, decimal, order, text] = [
  'fitting',
  'sample',
  'file',
  'table',
  'decimal',
  'date-order',
  'formula',
].map(byId);
const [freeE, profile, logX, logY, stop, save] = [
  'free-e',
  'profile',
  'log-x',
  'log-y',
  'stop',
  'download',
].map(byId);
const [status, notices, report] = ['fit', 'notices', 'report'].map(byId);
const choices = ['x', 'y', 'sigma'].map((name) => byId(`${name}-column`));
const canvases = { curve: byId('curve'), residuals: byId('residuals') };
const parameters = new ParameterTable(byId('parameters'));
const fitter = new Fitter();

/** The fit that is on show, with its points. */
let shown;

/** Lists the columns. The visitor's choice stays for as long as their names and kinds do. */
function offer(columns) {
  const key = JSON.stringify(columns.map(({ name, isNumeric }) => [name, isNumeric]));
  if (table.dataset.columns === key) return;
  table.dataset.columns = key;
  const likely = likelyColumns(columns);
  choices.forEach((choice, role) => {
    const options = columns.map(({ name }, k) => new Option(name, k));
    choice.replaceChildren(...(role === 2 ? [new Option('none', '')] : []), ...options);
    choice.value = likely[role] ?? '';
  });
}

function readFormula() {
  const letters = ['e', 'E'].filter((name) =>
    new RegExp(`(?<![\\p{L}\\p{N}_.])${name}(?![\\p{L}\\d_])`, 'u').test(
      text.value.replace(/^[^=<>]*=(?!=)/, ''),
    ),
  );
  freeE.parentElement.hidden = letters.length === 0;
  return formula(text.value, { parameters: freeE.checked ? letters : [] });
}

function draw() {
  if (!shown) return;
  const { outcome, points } = shown;
  const hidden = drawFit(canvases, outcome, {
    clock: points.clock,
    logX: logX.checked,
    logY: logY.checked,
  });
  const unseen =
    hidden > 0
      ? [`${hidden} of the fitted points are not positive, so a logarithmic axis hides them.`]
      : [];
  notices.textContent = [...points.notices, ...unseen].join('\n');
}

function say(message, { isError = false, isBusy = false } = {}) {
  Object.assign(status, { textContent: message, className: isError ? 'error' : '' });
  [stop.disabled, save.disabled] = [!isBusy, !shown];
}

function clear() {
  fitter.stop();
  shown = undefined;
  clearFit(canvases);
  report.replaceChildren();
  notices.textContent = '';
}

function show(outcome, points) {
  if (outcome.error) return say(outcome.error, { isError: true });
  shown = { outcome, points };
  draw();
  showReport(report, outcome.report);
  const ending = `The fit ${outcome.converged ? 'converged' : 'has not settled'} on ${outcome.x.length} points.`;
  say(outcome.isLast ? ending : `${ending} Following the profiles…`, { isBusy: !outcome.isLast });
}

/** A long table is not read again for a change in the formula. */
let lastRead = { given: [] };

function currentColumns() {
  const given = [table.value, decimal.value, order.value];
  if (given.some((value, k) => value !== lastRead.given[k])) {
    lastRead = { given, columns: readTable(...given) };
  }
  return lastRead.columns;
}

function startFit() {
  const columns = currentColumns();
  offer(columns);
  order.parentElement.hidden = !columns.some(({ isDated }) => isDated);
  const points = pointsOf(
    columns,
    choices.map(({ value }) => value),
  );
  notices.textContent = points.notices.join('\n');
  parameters.offer(readFormula().parameters);
  const { x, y, sigma } = points;
  const method = profile.checked ? 'profile' : 'linear';
  const job = { text: text.value, x, y, sigma, parameters: parameters.read(), method };
  fitter.start(job, (outcome) => show(outcome, points));
  say('Fitting…', { isBusy: true });
}

/** Does some work and fits again, or shows what went wrong. */
async function attempt(work) {
  try {
    await work?.();
    clear();
    startFit();
  } catch (error) {
    clear();
    say(error.message, { isError: true });
  }
}

/** What was chosen for one table says nothing of the next. */
function load(content) {
  [table.value, decimal.value, order.value] = [content, '', ''];
}

function showSample() {
  load(SAMPLES[sample.value].table);
  text.value = SAMPLES[sample.value].formula;
  parameters.offer([]);
}

const open = (chosen) =>
  attempt(async () => load(decode(new Uint8Array(await chosen.arrayBuffer()))));

let timer;
for (const field of [table, text, parameters.body]) {
  field.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(attempt, 250);
  });
}
for (const choice of [...choices, decimal, order, freeE, profile]) {
  choice.addEventListener('change', () => attempt());
}
for (const box of [logX, logY]) box.addEventListener('change', draw);
new ResizeObserver(draw).observe(canvases.curve);
stop.addEventListener('click', () => {
  fitter.stop();
  say(
    shown
      ? 'Stopped. The intervals are the linear ones.'
      : 'Stopped. Starts or bounds would shorten the search.',
  );
});
save.addEventListener('click', () =>
  download('fit.csv', resultsAsCsv(shown.outcome, shown.points)),
);
sample.append(...Object.keys(SAMPLES).map((name) => new Option(name)));
sample.addEventListener('change', () => attempt(showSample));
file.addEventListener('change', () => file.files[0] && open(file.files[0]));
panel.addEventListener('dragover', (event) => event.preventDefault());
panel.addEventListener('drop', (event) => {
  const [dropped] = event.dataTransfer.files;
  if (!dropped) return;
  event.preventDefault();
  open(dropped);
});
attempt(showSample);
