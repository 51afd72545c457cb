// Compiles schemas/ to plain functions, so that no command pays for ajv's compiler at start-up.
import { readFileSync, writeFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';

const names = ['object', 'project', 'pipeline'];
const schemas = Object.fromEntries(
  names.map((name) => [
    name,
    JSON.parse(readFileSync(new URL(`../schemas/${name}.schema.json`, import.meta.url), 'utf8')),
  ]),
);
const ajv = new Ajv({
  allErrors: true,
  messages: false,
  inlineRefs: false,
  allowUnionTypes: true,
  strictRequired: false,
  strictTypes: false,
  code: { source: true },
});
for (const name of names) ajv.addSchema(schemas[name], name);

const metadata = schemas.pipeline.anyOf.map((/** @type {{ $ref: string }} */ { $ref }) => [
  $ref.split('/').at(-1),
  `pipeline${$ref}`,
]);
const { pipeline, ...others } = schemas;
for (const { file, exported, own } of [
  { file: 'validators', exported: { object: 'object', project: 'project' }, own: others },
  { file: 'metadata', exported: Object.fromEntries(metadata), own: { pipeline } },
])
  writeFileSync(
    new URL(`../packages/core/generated/${file}.cjs`, import.meta.url),
    `${standalone.default(ajv, exported)}\nexports.schemas = ${JSON.stringify(own)};\n`,
  );
