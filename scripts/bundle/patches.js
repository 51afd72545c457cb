// What a few packages need in order to be bundled.
import fs from 'node:fs';

/**
 * Knex mentions every driver that it supports, and cfg hands it an open session instead.
 * @type {import('esbuild').Plugin}
 */
const withoutKnexDrivers = {
  name: 'without-knex-drivers',
  setup(bundler) {
    const filter = /^(better-sqlite3|sqlite3|mysql2?|mariadb|tedious|oracledb|pg)([/-].*)?$/;
    bundler.onResolve({ filter }, ({ importer, path: name }) =>
      /[\\/]knex[\\/]/.test(importer) && name !== 'pg-connection-string' ? { external: true } : undefined,
    );
  },
};

/**
 * Node keeps quiet about `new Buffer()` only inside node_modules, so in a bundle Thrift's use of it would print a warning.
 * @type {import('esbuild').Plugin}
 */
const withoutNewBuffer = {
  name: 'without-new-buffer',
  setup(bundler) {
    const replacement =
      '((value, encoding) => (typeof value === "number" ? Buffer.alloc(value) : Buffer.from(value, encoding)))(';
    bundler.onLoad({ filter: /node_modules[\\/](thrift|node-int64)[\\/].*\.js$/ }, ({ path: file }) => ({
      contents: fs.readFileSync(file, 'utf8').replaceAll('new Buffer(', replacement),
    }));
  },
};

/**
 * pg looks for Cloudflare by making a Response, which loads all of Node's HTTP client and takes 25 ms.
 * @type {import('esbuild').Plugin}
 */
const withoutCloudflareProbe = {
  name: 'without-cloudflare-probe',
  setup(bundler) {
    bundler.onLoad({ filter: /node_modules[\\/]pg[\\/]lib[\\/]stream\.js$/ }, ({ path: file }) => ({
      contents: `const Response = undefined;${fs.readFileSync(file, 'utf8')}`,
    }));
  },
};

/** @type {import('esbuild').BuildOptions} */
export const PATCHES = {
  plugins: [withoutKnexDrivers, withoutNewBuffer, withoutCloudflareProbe],
  alias: {
    // Its default entry is a UMD file whose imports a bundler cannot follow.
    'jsonc-parser': 'jsonc-parser/lib/esm/main.js',
    // jsforce's node-fetch wants only URL from it, and it loads punycode, which newer Nodes warn about.
    'whatwg-url': 'node:url',
  },
};
