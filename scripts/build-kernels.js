// Compiles the AssemblyScript kernels and embeds them, so that the package has no asset.
import { readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const MODULES = {
  KERNELS_BINARY: ['kernels.ts', 'sparse.ts', 'multigrid.ts'],
  FITTING_BINARY: ['fitting.ts'],
  TRACING_BINARY: ['tracing.ts'],
};

const folder = new URL('../src/linalg/', import.meta.url);

async function compile(names) {
  const sources = Object.fromEntries(
    names.map((name) => [name, readFileSync(new URL(`assembly/${name}`, folder), 'utf8')]),
  );
  const { error, stderr, binary } = await asc.compileString(sources, {
    optimizeLevel: 3,
    shrinkLevel: 0,
    enable: ['simd'],
    runtime: 'stub',
    importMemory: true,
    noAssert: true,
  });
  if (error) throw new Error(`The kernels did not compile:\n${stderr}`);
  return [...binary];
}

const binaries = [];
for (const names of Object.values(MODULES)) binaries.push(await compile(names));

// A byte is written by its rank in frequency: one of the 33 characters from ']' on, after a '~' for
// each 33 ranks before it. Most bytes are then one character, and gzip finds their repeats.
const counts = new Map();
for (const byte of binaries.flat()) counts.set(byte, (counts.get(byte) ?? 0) + 1);
const alphabet = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a));
const write = (rank) => '~'.repeat(Math.floor(rank / 33)) + String.fromCharCode(93 + (rank % 33));

const constants = Object.keys(MODULES).map((name, k) => {
  const text = binaries[k].map((byte) => write(alphabet.indexOf(byte))).join('');
  return `export const ${name}: string = '${text}';`;
});
writeFileSync(
  new URL('kernels-binary.ts', folder),
  `// Generated from assembly/ by "npm run build:kernels".\n` +
    `export const ALPHABET: number[] = [${alphabet}];\n${constants.join('\n')}\n`,
);
