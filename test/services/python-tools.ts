import fs from 'node:fs';
import path from 'node:path';
import { cacheFolder, findProgram, run } from './server-process.js';

/** A service whose URL is a folder for PYTHONPATH. */
function pythonPackages(...packages) {
  async function local() {
    const folder = path.join(cacheFolder, packages.join('-').replaceAll('==', '-'));
    if (fs.existsSync(folder)) return { url: folder };
    const python = findProgram('python3');
    if (!python || !(await run(python, ['-m', 'pip', '--version']).catch(() => false))) return undefined;
    const draft = `${folder}.${process.pid}`;
    await run(python, [
      '-m',
      'pip',
      'install',
      '--quiet',
      '--disable-pip-version-check',
      '--target',
      draft,
      ...packages,
    ]);
    fs.renameSync(draft, folder);
    return { url: folder };
  }
  return { howToGet: 'install Python 3 with pip', local };
}

/** A reader and a writer of workbooks that are not ours. */
export const workbookTools = pythonPackages('openpyxl==3.1.5', 'XlsxWriter==3.3.6');

/** The linter of data contracts, and OpenLineage's own client. */
export const ecosystemTools = pythonPackages('datacontract-cli==1.2.8', 'openlineage-python==1.56.0');
