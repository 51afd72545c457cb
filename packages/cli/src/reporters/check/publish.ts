import fs from 'node:fs';
import { describeFileError } from '@cfg/core';
import type { CheckResult } from '../../commands/check.js';
import type { CHECK_FORMATS } from '../../program/define.js';
import type { FailureReporter } from '../../program/respond.js';
import { tally } from '../diagnostics.js';
import type { Terminal } from '../terminal.js';
import { githubAnnotations } from './github.js';
import { gitlabReport } from './gitlab.js';
import { junitReport } from './junit.js';
import { markdownReport, ROOM } from './markdown.js';
import { fromRepositoryTop, type Report } from './report.js';
import { sarifLog } from './sarif.js';
import { describeFixed } from './text.js';

type CheckFormat = (typeof CHECK_FORMATS)[number];

export interface Publisher {
  result(result: CheckResult): void;
  readonly failure: FailureReporter;
}

const WRITERS: Readonly<Record<CheckFormat, (report: Report) => string>> = {
  github: githubAnnotations,
  gitlab: gitlabReport,
  sarif: sarifLog,
  junit: junitReport,
  markdown: markdownReport,
};

/** Prints a check in a format for tools. A line for the job's log goes to standard error. */
export function publisherOf(format: CheckFormat, terminal: Terminal): Publisher {
  const publish = (local: Report): void => {
    const report = fromRepositoryTop(local, process.cwd());
    terminal.out(WRITERS[format](report));
    if (format === 'github') addStepSummary(report, terminal);
  };
  return {
    result(result) {
      publish(result);
      const { fixed = [], diagnostics } = result;
      terminal.err([...fixed.map(describeFixed), `cfg check: ${tally(diagnostics) || 'no findings'}.`].join('\n'));
    },
    failure: (failure, diagnostics) =>
      publish({ failure, diagnostics, files: [], checked: { objects: 0, pipelines: 0 } }),
  };
}

function addStepSummary(report: Report, terminal: Terminal): void {
  const file = process.env.GITHUB_STEP_SUMMARY;
  try {
    if (file) fs.appendFileSync(file, `${markdownReport(report, ROOM.summary)}\n`);
  } catch (error) {
    terminal.event({ type: 'warning', message: `Cannot write the step summary: ${describeFileError(error)}.` });
  }
}
