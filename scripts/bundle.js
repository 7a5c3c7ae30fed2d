import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** Bundles a module for the browser against the built package, as a user's bundler would. */
export async function bundle(contents) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: fileURLToPath(new URL('..', import.meta.url)) },
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    metafile: true,
  });
  const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
  return {
    code: outputFiles[0].contents,
    bytesByFile: Object.fromEntries(
      inputs.map(([file, { bytesInOutput }]) => [file, bytesInOutput]),
    ),
  };
}
