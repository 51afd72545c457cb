import { type Diagnostic, RULE_SUMMARIES } from '@cfg/core';
import { cfgVersion } from '../../version.js';
import { toJson } from '../layout.js';
import { fingerprinter } from './fingerprints.js';
import { type Report, widthOf, withRemedy } from './report.js';

/** A SARIF 2.1.0 log. */
export function sarifLog({ diagnostics, failure }: Report): string {
  const fingerprint = fingerprinter();
  const codes = [...new Set([...Object.keys(RULE_SUMMARIES), ...diagnostics.map(({ code }) => code)])];
  const rules = codes.map((id) => ({ id, shortDescription: { text: RULE_SUMMARIES[id] ?? id } }));
  const notifications = failure ? [{ level: 'error', message: message(withRemedy(failure)) }] : [];
  const results = diagnostics.map((found) => ({
    ruleId: found.code,
    ruleIndex: codes.indexOf(found.code),
    level: found.severity,
    message: message(withRemedy(found)),
    locations: [
      {
        physicalLocation: {
          artifactLocation: artifact(found),
          region: region(found.line, found.column, widthOf(found)),
        },
      },
    ],
    partialFingerprints: { 'finding/v1': fingerprint(found) },
    fixes: fixesOf(found),
  }));
  const run = {
    tool: { driver: { name: 'cfg', version: cfgVersion(), rules } },
    invocations: [{ executionSuccessful: !failure, toolExecutionNotifications: notifications }],
    columnKind: 'utf16CodeUnits',
    results,
  };
  return toJson({ $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] });
}

/** In SARIF's plain text, [text](target) is a link. */
function message(text: string): { text: string } {
  return { text: text.includes('](') ? text.replace(/[[\]\\]/g, '\\$&') : text };
}

function artifact({ file }: Diagnostic): { uri: string } {
  return { uri: file.split('/').map(encodeURIComponent).join('/') };
}

function region(startLine: number, startColumn: number, width: number): object {
  return { startLine, startColumn, endColumn: startColumn + width };
}

function fixesOf(found: Diagnostic): object[] | undefined {
  const { fix, line } = found;
  if (fix?.kind !== 'respell') return undefined;
  const replacement = { deletedRegion: region(line, fix.column, fix.from.length), insertedContent: { text: fix.to } };
  return [
    {
      description: message(`Write ${fix.to}`),
      artifactChanges: [{ artifactLocation: artifact(found), replacements: [replacement] }],
    },
  ];
}
