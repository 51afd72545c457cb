#!/usr/bin/env node
// CommonJS, because it starts sooner, and because loading an ES module would already fix the size of the thread pool.
const args = process.argv.slice(2);

if (args.length === 1 && (args[0] === '--version' || args[0] === '-V')) {
  console.log(require('../package.json').version);
} else if (require('node:fs').existsSync(`${__dirname}/../dist/cli.cjs`)) {
  // Each running DuckDB query takes a thread, and there are only four by default.
  if (args.includes('run')) process.env.UV_THREADPOOL_SIZE ??= '32';
  require('./load.js').load('cli').command().main(args);
} else {
  console.error('cfg is not built. In a checkout, run `npm ci && npm run build`.');
  console.error('If it was installed from git with --ignore-scripts, install it again without that flag.');
  process.exitCode = 2;
}
