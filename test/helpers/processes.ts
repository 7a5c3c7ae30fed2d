import { execFileSync } from 'node:child_process';

const SETTINGS = { encoding: 'utf8', stdio: 'pipe', timeout: 100_000 };
const asModule = (source) => ['--input-type=module', '--eval', source];

export const node = (...inputs) => execFileSync(process.execPath, inputs, SETTINGS);
export const runModule = (source, ...flags) => node(...flags, ...asModule(source));

/** The same under a limit that the shell's `ulimit` sets. */
export const runModuleWithin = (limit, source, ...flags) =>
  execFileSync(
    'sh',
    ['-c', `ulimit ${limit}; exec "$@"`, 'sh', process.execPath, ...flags, ...asModule(source)],
    SETTINGS,
  );
