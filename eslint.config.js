import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import noImportCycle from './scripts/no-import-cycle.js';

/** The folders of `src/`, from the top. Each imports only from rows below its own. */
const rows = [
  ['fit', 'model'],
  ['calls'],
  ['manifolds'],
  ['search', 'statistics', 'roots'],
  ['least-squares', 'constrained'],
  ['minimize'],
  ['subproblem', 'derivatives', 'autodiff'],
  ['linalg'],
  ['support'],
];

const layerRules = rows.flatMap((row, level) =>
  row.map((folder) => {
    const notBelow = rows.slice(0, level + 1).flat();
    // Autodiff has its own entry, and no solver may pull it in. Models are traced by it.
    const apart = folder === 'model' ? ['problems'] : ['autodiff', 'problems'];
    const forbidden = [...notBelow, ...apart].filter((name) => name !== folder);
    const group = ['node:*', ...new Set(forbidden.map((name) => `**/${name}/*`))];
    return {
      files: [`src/${folder}/**`],
      rules: { 'no-restricted-imports': ['error', { patterns: [{ group }] }] },
    };
  }),
);

const assumed = ['setTimeout', 'WebAssembly'];
const hostGlobals = [
  ...Object.keys({ ...globals.node, ...globals.browser }),
  'WeakRef',
  'FinalizationRegistry',
].filter((name) => !assumed.includes(name));

export default defineConfig(
  { ignores: ['dist', 'build', 'bench/results', 'src/linalg/kernels-binary.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.ts', 'problems/**/*.ts'],
    plugins: { local: { rules: { 'no-import-cycle': noImportCycle } } },
    rules: {
      'local/no-import-cycle': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      // A step that needs no callback still returns a Task when its interface does.
      'require-yield': 'off',
    },
  },
  {
    // Hosts differ in these, so they are reached only through support/globals.ts.
    files: ['src/**/*.ts', 'problems/**/*.ts'],
    rules: { 'no-restricted-globals': ['error', ...hostGlobals] },
  },
  { rules: { curly: ['error', 'multi-line'] } },
  layerRules,
);
