// Makes dist/: the command and the library, their types, the catalog's assets and the registry's seed.
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { root } from '../shell.js';
import { bundleCode } from './code.js';

const dist = path.join(root, 'dist');
const manifest = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));

/** What `cfg docs` copies into every site. A classic script, since a page that is opened from a file loads no modules. */
async function bundleCatalogAssets() {
  await build({
    absWorkingDir: path.join(root, 'packages/catalog/browser'),
    entryPoints: ['site.ts', 'site.css', 'icon.svg'],
    outdir: path.join(dist, 'catalog'),
    bundle: true,
    minify: true,
    format: 'iife',
    loader: { '.svg': 'copy' },
    logLevel: 'warning',
  });
}

/** @param {string[]} inputs */
function collectLicences(inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const read = (/** @type {string} */ name) => fs.readFileSync(path.join(root, folder, name), 'utf8');
    const { name, version, license } = JSON.parse(read('package.json'));
    const file = fs.readdirSync(path.join(root, folder)).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? read(file) : ''}`;
  });
  fs.writeFileSync(path.join(dist, 'THIRD-PARTY-LICENSES.txt'), notices.join(`\n${'-'.repeat(80)}\n`));
}

/** The workspace packages are not published, so their types are copied and imported by path. */
function copyTypes() {
  for (const name of fs.readdirSync(path.join(root, 'packages'))) {
    const built = path.join(root, 'packages', name, 'dist');
    for (const file of fs
      .readdirSync(built, { recursive: true, encoding: 'utf8' })
      .filter((entry) => entry.endsWith('.d.ts'))) {
      const up = '../'.repeat(file.split(path.sep).length);
      const copy = path.join(dist, 'types', name, file);
      fs.mkdirSync(path.dirname(copy), { recursive: true });
      fs.writeFileSync(
        copy,
        fs
          .readFileSync(path.join(built, file), 'utf8')
          .replaceAll('@cfg/core/metadata', `${up}core/documents/metadata.js`)
          .replace(/(['"])@cfg\/(\w+)\1/g, `'${up}$2/index.js'`),
      );
    }
  }
}

async function addRegistrySeed() {
  const cached = path.join(
    root,
    'node_modules/.cache',
    `pglite-seed-${manifest.dependencies['@electric-sql/pglite']}.tgz`,
  );
  if (!fs.existsSync(cached)) {
    const { PGlite } = await import('@electric-sql/pglite');
    const database = await PGlite.create();
    await database.exec('CHECKPOINT');
    const archive = await database.dumpDataDir('gzip');
    await database.close();
    fs.mkdirSync(path.dirname(cached), { recursive: true });
    fs.writeFileSync(`${cached}.tmp`, Buffer.from(await archive.arrayBuffer()));
    fs.renameSync(`${cached}.tmp`, cached);
  }
  fs.copyFileSync(cached, path.join(dist, 'pglite-seed.tgz'));
}

fs.rmSync(dist, { recursive: true, force: true });
collectLicences(await bundleCode(dist, Object.keys(manifest.dependencies)));
await bundleCatalogAssets();
copyTypes();
await addRegistrySeed();
