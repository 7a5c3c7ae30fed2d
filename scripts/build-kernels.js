// Compiles the AssemblyScript kernels and embeds them, so that the package has no asset.
import { readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const MODULES = {
  kernelsBinary: ['kernels.ts', 'sparse.ts', 'multigrid.ts'],
  fittingBinary: ['fitting.ts'],
  tracingBinary: ['tracing.ts'],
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

// A byte is one of the 86 characters from '(' on, after a '~' for each 86 below it. Most bytes are
// then one character, which gzip packs better than hexadecimal or base64.
const write = (byte) => '~'.repeat(Math.floor(byte / 86)) + String.fromCharCode(40 + (byte % 86));

const lines = ['// Generated from assembly/ by "npm run build:kernels".'];
for (const [name, files] of Object.entries(MODULES)) {
  const text = (await compile(files)).map(write).join('');
  // A constant would be moved into the code that uses it, where it spoils the compression.
  lines.push(`export const ${name} = (): string => ${JSON.stringify(text)};`);
}
writeFileSync(new URL('kernels-binary.ts', folder), `${lines.join('\n')}\n`);
