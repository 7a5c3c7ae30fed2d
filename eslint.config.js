import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Imports point one way: each layer may use only the layers listed beside it. */
const layers = {
  support: [],
  linalg: ['support'],
  subproblem: ['support', 'linalg'],
  derivatives: ['support', 'linalg'],
  minimize: ['support', 'linalg', 'subproblem', 'derivatives'],
  'least-squares': ['support', 'linalg', 'subproblem', 'derivatives', 'minimize'],
  constrained: ['support', 'linalg', 'subproblem', 'derivatives', 'minimize'],
  calls: ['support', 'linalg', 'derivatives', 'minimize', 'least-squares', 'constrained'],
  fit: ['support', 'linalg', 'derivatives', 'minimize', 'least-squares', 'calls'],
  autodiff: ['support', 'linalg'],
};

const layerRules = Object.entries(layers).map(([layer, allowed]) => {
  const forbidden = Object.keys(layers).filter((name) => name !== layer && !allowed.includes(name));
  const group = ['node:*', '**/problems/*', ...forbidden.map((name) => `**/${name}/*`)];
  return {
    files: [`src/${layer}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ group }] }] },
  };
});

const assumed = ['setTimeout', 'WebAssembly'];
const hostGlobals = [
  ...Object.keys({ ...globals.node, ...globals.browser }),
  'WeakRef',
  'FinalizationRegistry',
].filter((name) => !assumed.includes(name));

export default defineConfig(
  { ignores: ['dist', 'bench/results', 'src/linalg/kernels-binary.ts'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.ts', 'problems/**/*.ts'],
    rules: {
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
