// Prints what a few calls of each kind give, in whichever runtime runs it.
import { concurrentRuns, everyKindOfCall, liveFunctions } from '../helpers/crowds.js';
import { solveLarge } from '../helpers/large-solve.js';

const outcome = {
  ...(await everyKindOfCall()),
  ...(await concurrentRuns(100)),
  changed: liveFunctions(30).changed,
  simd: await solveLarge(),
};
console.log(JSON.stringify(outcome));
