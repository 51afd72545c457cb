import { toJson } from '../layout.js';
import { fingerprinter } from './fingerprints.js';
import { type Report, withRemedy } from './report.js';

const SEVERITIES = { failure: 'blocker', error: 'major', warning: 'minor' } as const;

/** A Code Quality report. */
export function gitlabReport({ diagnostics, failure }: Report): string {
  const fingerprint = fingerprinter();
  // The format has no place for a failure, and an empty list would read as a pass.
  const stopped = failure ? [{ ...failure, severity: 'failure' as const, file: 'cfg.yaml', line: 1 }] : [];
  return toJson(
    [...stopped, ...diagnostics].map((found) => ({
      description: withRemedy(found),
      check_name: found.code,
      fingerprint: fingerprint(found),
      severity: SEVERITIES[found.severity],
      location: { path: found.file, lines: { begin: found.line } },
    })),
  );
}
