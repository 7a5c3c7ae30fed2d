import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE = fileURLToPath(new URL('../ceres/driver.cc', import.meta.url));
const FLAGS = [
  '-O3',
  '-march=native',
  '-DNDEBUG',
  '-std=c++17',
  '-I/usr/include/eigen3',
  '-lceres',
  '-lglog',
];

/** Compiles the driver, and gives a function that runs it. Undefined without a compiler and Ceres. */
export function buildCeres() {
  const folder = mkdtempSync(join(tmpdir(), 'ceres-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const driver = join(folder, 'driver');
  if (spawnSync('g++', [SOURCE, '-o', driver, ...FLAGS]).status !== 0) return undefined;
  const env = {
    ...process.env,
    OMP_NUM_THREADS: '1',
    OMP_THREAD_LIMIT: '1',
    OPENBLAS_NUM_THREADS: '1',
  };
  return (input) => {
    const { status, stdout, stderr } = spawnSync(driver, { input, env, encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    const [seconds, cost] = stdout.split(' ').map(Number);
    return { seconds, cost };
  };
}
