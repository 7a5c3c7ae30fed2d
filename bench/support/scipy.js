import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

// One thread, and the BLAS kernels that suit the processor.
const env = { ...process.env, OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
delete env.OPENBLAS_CORETYPE;
delete env.OPENBLAS_L2_SIZE;

const script = (name) => fileURLToPath(new URL(`../scipy/${name}.py`, import.meta.url));

/** An interpreter that has SciPy, or undefined. PYTHON names one to try first. */
export const python = [process.env.PYTHON, 'python3', '/usr/bin/python3'].find(
  (command) => command && spawnSync(command, ['-c', 'import scipy'], { env }).status === 0,
);

export const hasPythonModule = (name) =>
  !!python && spawnSync(python, ['-c', `import ${name}`], { env }).status === 0;

/** Runs a script that prints JSON. */
export function runPython(command, input) {
  const { status, stdout, stderr } = spawnSync(python, ['-B', ...command], {
    env,
    input,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

/** Runs one of the scripts in scipy/ on a JSON request, and returns its JSON answer. */
export const askScipy = (name, request) => runPython([script(name)], JSON.stringify(request));

export const encode = (vector) => Buffer.from(Float64Array.from(vector).buffer).toString('base64');
const decode = (text) => new Float64Array(Uint8Array.from(Buffer.from(text, 'base64')).buffer);

/** A script of scipy/ that works on JavaScript callbacks, through a pipe. Good for counts, not for times. */
export class RemoteScipy {
  #child;
  #lines;

  constructor(name = 'remote') {
    this.#child = spawn(python, [script(name)], { env, stdio: ['pipe', 'pipe', 'inherit'] });
    this.#lines = createInterface({ input: this.#child.stdout })[Symbol.asyncIterator]();
  }

  minimize(method, { f, grad, hvp, hessian }, x0, tolerance) {
    return this.run(`${method} ${tolerance} ${encode(x0)}`, {
      f: (x) => [f(x)],
      grad,
      hvp,
      hessian,
    });
  }

  /** Sends a line, and answers the script's calls until it gives a vector. */
  async run(request, answers) {
    this.#child.stdin.write(`${request}\n`);
    for (;;) {
      const [kind, ...vectors] = (await this.#lines.next()).value.split(' ');
      if (kind === 'done') return decode(vectors[0]);
      this.#child.stdin.write(`${encode(answers[kind](...vectors.map(decode)))}\n`);
    }
  }

  close() {
    this.#child.stdin.end();
  }
}
