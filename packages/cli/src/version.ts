import { createRequire } from 'node:module';

/** The bundle lies one folder below the package's manifest. */
export function cfgVersion(): string {
  return (createRequire(import.meta.url)('../package.json') as { version: string }).version;
}
