import fs from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { checkout, Sandbox } from '../support/sandbox.js';

describe('the schemas for editors', () => {
  it('are named by what init and import write, and accept it', async () => {
    const sandbox = new Sandbox({ 'data/teams.csv': 'id\n1\n' });
    await sandbox.ok('init');
    await sandbox.ok('import files teams');
    for (const file of ['cfg.yaml', 'configs/users.json', 'configs/teams.json']) {
      const [, named] = /\$schema(?:=|": ")([^"\n]+)/.exec(sandbox.read(file));
      const validate = new Ajv({ strict: false }).compile(
        JSON.parse(sandbox.read(path.join(path.dirname(file), named))),
      );
      expect(validate(parse(sandbox.read(file)))).toBe(true);
      expect(validate({ feilds: [] })).toBe(false);
    }
  });

  it('are renewed by init --schemas, which writes nothing else', async () => {
    const sandbox = new Sandbox({ 'cfg.yaml': '', 'schemas/cfg-object.schema.json': '{}' });
    const { files } = await sandbox.json('init --schemas');
    expect(files).toEqual(['schemas/cfg-object.schema.json', 'schemas/cfg-project.schema.json']);
    expect(JSON.parse(sandbox.read(files[0])).title).toBe('cfg object config');
  });

  it.each(['object', 'project'])('describe every key of the %s file', (name) => {
    const root = JSON.parse(fs.readFileSync(path.join(checkout, `schemas/${name}.schema.json`), 'utf8'));
    const described = (schema) => schema.description ?? root.definitions[schema.$ref?.split('/').at(-1)]?.description;
    const lacking = [root, ...Object.values(root.definitions), ...Object.values(root.properties)].flatMap(
      ({ properties = {} }) => Object.keys(properties).filter((key) => !described(properties[key])),
    );
    expect(lacking).toEqual([]);
  });
});
