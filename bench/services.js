// The servers and extensions of the tests, for the benchmarks.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { root } from '../scripts/shell.js';

/**
 * @param {'postgres' | 'extensions'} name
 * @param {object} [options]
 * @returns {Promise<{ url: string, stop?: () => Promise<void> }>}
 */
export async function startService(name, options) {
  const outfile = path.join(root, 'node_modules/.cache/bench', `${name}.mjs`);
  const entryPoints = [path.join(root, 'test/services', `${name}.ts`)];
  await build({ entryPoints, outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
  const service = (await import(pathToFileURL(outfile).href))[name];
  const started = await service.local(options);
  if (!started) throw new Error(`This benchmark needs ${name}: ${service.howToGet}.`);
  return started;
}
