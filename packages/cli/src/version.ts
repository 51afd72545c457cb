import fs from 'node:fs';
import path from 'node:path';

/** The bundle lies one folder below the package's manifest. */
export function cfgVersion(): string {
  return JSON.parse(fs.readFileSync(path.join(import.meta.dirname, '../package.json'), 'utf8')).version;
}
