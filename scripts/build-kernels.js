// Compiles the AssemblyScript kernels and embeds them, so that the package has no asset.
// Hexadecimal keeps the bytes aligned, and so is a quarter smaller than base64 once it is gzipped.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const folder = new URL('../src/linalg/', import.meta.url);
const assembly = new URL('assembly/', folder);
const sources = Object.fromEntries(
  readdirSync(assembly)
    .filter((name) => name.endsWith('.ts'))
    .map((name) => [name, readFileSync(new URL(name, assembly), 'utf8')]),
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

writeFileSync(
  new URL('kernels-binary.ts', folder),
  `// Generated from assembly/ by "npm run build:kernels".\n` +
    `export const KERNELS_HEX: string =\n  '${Buffer.from(binary).toString('hex')}';\n`,
);
