import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import yazl from 'yazl';
import { objectConfig, pipeline, Sandbox, thorough } from '../support/sandbox.js';

const MIB = 2 ** 20;
const times = (amount, make) => Array.from({ length: amount }, (_, index) => make(index));
const mapOf = (amount, make) => Object.fromEntries(times(amount, make));
const config = (text, extension = 'yaml') => ['check', { [`configs/a.${extension}`]: text }];
const step = (item, block = {}, files = {}) => ['run a.md', { 'a.md': pipeline(block, { A: item }), ...files }];
const action = (params, files) =>
  step({ type: 'decompress', params: { output: 'out', ...params } }, { runs_as: 'ACTIONS' }, files);
const template = (text) =>
  step({ path: 'out', text_template: true, template: 't.txt' }, { runs_as: 'EXPORTS' }, { 't.txt': text });

/** Its one entry says that it holds 3 GiB. */
async function boastingZip() {
  const archive = new yazl.ZipFile();
  archive.addBuffer(Buffer.from('x'), 'xl/workbook.xml');
  archive.end();
  const bytes = await buffer(archive.outputStream);
  bytes.writeUInt32LE(3 * 1024 * MIB, bytes.indexOf('PK\x01\x02') + 24);
  return bytes;
}

const gzipBomb = () => Buffer.concat(Array(80).fill(gzipSync(Buffer.alloc(16 * MIB, '1\n'))));

const CASES = {
  'a large config': [/limit of 16 MiB/, () => config(' '.repeat(17 * MIB), 'json')],
  'a large .env': [/limit of 16 MiB/, () => ['check', { '.env': '#'.repeat(17 * MIB) }]],
  'a file with no end': [/limit of 16 MiB/, () => ['run /dev/zero', {}]],
  'deep JSON': [/deeper than 100/, () => config('['.repeat(MIB), 'json')],
  'deep YAML in brackets': [/deeper than 100/, () => config('['.repeat(MIB))],
  'deep YAML in dashes': [/deeper than 100/, () => config('- '.repeat(MIB))],
  'deep TOML': [/nest/, () => ['run a.md', { 'a.md': `# A\n\`\`\`toml\na = ${'['.repeat(50_000)}\n\`\`\`` }]],
  'deep Markdown': [/nest 200 levels/, () => ['run a.md', { 'a.md': '>'.repeat(MIB) }]],
  'long Markdown': [/more than 250,000 lines/, () => ['run a.md', { 'a.md': '\n'.repeat(MIB) }]],
  'long YAML': [/more than a million/, () => config('- a\n'.repeat(MIB))],
  'aliases of aliases': [
    /Aliases expand/,
    () => config(`a0: &a0 x\n${times(30, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join('\n')}`),
  ],
  'aliases of a long text': [/Aliases expand/, () => config(`a: &a ${'x'.repeat(MIB)}\nb: [${'*a,'.repeat(10_000)}]`)],
  'many fields': [
    /at most 10000 fields/,
    () =>
      config(
        objectConfig(
          'a',
          mapOf(100_000, (n) => [`f${n}`, 'itn']),
        ),
        'json',
      ),
  ],
  'a deep datatype': [/deeper than 16/, () => config(objectConfig('a', { id: 'array<'.repeat(100_000) }), 'json')],
  'a chain of [[names]]': [
    /more than 32 deep/,
    () => step({ load_sql: 'f0', fences: mapOf(10_000, (n) => [`f${n}`, `[[f${n + 1}]]`]) }),
  ],
  '[[names]] that double': [
    /expand to more than/,
    () => step({ load_sql: 'f0', fences: mapOf(31, (n) => [`f${n}`, n < 30 ? `[[f${n + 1}]][[f${n + 1}]]` : '']) }),
  ],
  '@fields that double': [
    /a.md:\d+: The @fields of `Q` expand/,
    () => [
      'run a.md',
      {
        'a.md': `${pipeline({}, { A: { load_sql: 'Q' } })}# Q\n${times(31, (n) => `## f${n}\n\`\`\`sql select\n@f${n + 1} + @f${n + 1}\n\`\`\`\n`).join('')}`,
      },
    ],
  ],
  '<keys> that double': [
    /a.md:\d+:.*expand to more than/,
    () => step({ has_placeholders: true, ...mapOf(30, (n) => [`k${n}`, `<k${n + 1}><k${n + 1}>`]) }),
  ],
  '.env variables that double': [
    /\.env:\d+:.*expand to more than/,
    () => ['check', { '.env': `V0=x\n${times(40, (n) => `V${n + 1}=\${V${n}}\${V${n}}`).join('\n')}` }],
  ],
  'pipeline variables that double': [
    /expand to more than/,
    () => step({ load_sql: 'SELECT $V0' }, {}, { '.env': times(30, (n) => `V${n}='$V${n + 1}$V${n + 1}'`).join('\n') }),
  ],
  'a long connection string': [
    /limit of 16,384/,
    () => step({ load_sql: 'SELECT 1' }, { connection: `postgres:${'a'.repeat(MIB)}` }),
  ],
  'a deep template': [/200/, () => template('{{if 1}}'.repeat(50_000))],
  'a template that calls itself': [
    /more than 200 deep/,
    () => template('{{define "a"}}{{template "a"}}{{end}}{{template "a"}}'),
  ],
  'a zip that unpacks to much': [
    /more than 1,024 MiB/,
    async () => action({ compression: 'zip', input: 'a.zip' }, { 'a.zip': await boastingZip() }),
  ],
  'a gz that unpacks to much': [
    /more than 1,024 MiB/,
    () => action({ compression: 'gz', input: 'a.gz' }, { 'a.gz': gzipBomb() }),
  ],
  'a source gz that unpacks to much': [
    /more than 1,024 MiB/,
    () => [
      'import files a.csv.gz',
      { 'cfg.yaml': { sources: { files: { url: 'file:data' } } }, 'data/a.csv.gz': gzipBomb() },
    ],
  ],
  'a template workbook that unpacks to much': [
    /more than 512 MiB/,
    async () =>
      step(
        { template: 't.xlsx', path: 'out.xlsx', mapping: [{ sheet: 'A', sql: 'SELECT 1' }] },
        { runs_as: 'EXPORTS' },
        { 't.xlsx': await boastingZip() },
      ),
  ],
  'a source workbook that unpacks to much': [
    /more than 1,024 MiB/,
    async () => [
      'import files a.xlsx',
      { 'cfg.yaml': { sources: { files: { url: 'file:data' } } }, 'data/a.xlsx': await boastingZip() },
    ],
  ],
};

describe('past a limit', () => {
  // The timeout only ends a hang. The gz needs 1 GiB of disk.
  it.each(Object.keys(CASES).filter((name) => thorough || !name.startsWith('a gz')))(
    '%s is refused, within 512 MB of heap',
    { timeout: 90_000 },
    async (name) => {
      const [message, make] = CASES[name];
      const [command, files] = await make();
      const sandbox = new Sandbox(files);
      const { code, stdout, stderr } = await sandbox.cfg(command, {
        variables: { NODE_OPTIONS: '--max-old-space-size=512' },
      });
      const output = (stdout + stderr).slice(0, 5000);
      expect(output).toMatch(message);
      expect(output).not.toMatch(/fault of its own|\n\s+at /);
      expect([1, 2]).toContain(code);
      expect(fs.readdirSync(sandbox.folder).filter((file) => /^out|\.tmp$/.test(file) && file !== '.tmp')).toEqual([]);
    },
  );

  it('never follows the REQUIRES of an imported file, so files may import each other', async () => {
    const requires = (file) => pipeline({ runs_as: 'REQUIRES' }, { Other: { path: file } }, `Needs ${file}`);
    await new Sandbox({ 'a.md': requires('b.md'), 'b.md': requires('a.md') + requires('missing.md') }).ok('run a.md');
  });
});
