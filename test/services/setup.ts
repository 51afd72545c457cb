import { extensions } from './extensions.js';
import { hive } from './hive.js';
import { mariadb } from './mariadb.js';
import { mysqlServer } from './mysql.js';
import { postgres } from './postgres.js';
import { ecosystemTools, workbookTools } from './python-tools.js';
import { findProgram } from './server-process.js';

const program = (name, debianPackage) => ({
  howToGet: `install ${debianPackage}`,
  local: async () => findProgram(name) && { url: findProgram(name) },
});

const SERVICES = {
  postgres,
  mariadb,
  mysqlServer,
  hive,
  extensions,
  workbookTools,
  ecosystemTools,
  chromium: program('chromium', 'chromium'),
  soffice: program('soffice', 'libreoffice-calc'),
  psql: program('psql', 'postgresql-client'),
  mysql: program('mysql', 'mariadb-client'),
  sqlite3: program('sqlite3', 'sqlite3'),
  pgbouncer: program('pgbouncer', 'pgbouncer'),
};

/** The first of: a URL in the environment, local binaries, a container. */
async function start(name, service) {
  if (process.env.CFG_TEST_SKIP?.split(',').includes(name)) return undefined;
  const url = process.env[service.variable];
  if (url) return { url };
  return (await service.local()) ?? (process.env.CFG_TEST_CONTAINERS === '1' ? service.container?.() : undefined);
}

export default async function setup(project) {
  const names = Object.keys(SERVICES);
  const outcomes = await Promise.allSettled(names.map((name) => start(name, SERVICES[name])));
  const running = Object.fromEntries(names.map((name, index) => [name, outcomes[index].value]));
  const stopAll = () => Promise.all(Object.values(running).map((service) => service?.stop?.()));
  const skipped = names
    .filter((name) => !running[name])
    .map(
      (name) =>
        `Skipped the suites that need ${name}: ${SERVICES[name].howToGet}${SERVICES[name].variable ? `, or set ${SERVICES[name].variable}` : ''}.`,
    );

  const failure = outcomes.find(({ status }) => status === 'rejected');
  const lacksRequired = names.some((name) => !running[name] && !SERVICES[name].optional);
  if (failure || (lacksRequired && process.env.CFG_TEST_REQUIRE === 'all')) {
    await stopAll();
    throw failure?.reason ?? new Error(`CFG_TEST_REQUIRE=all allows no skip.\n${skipped.join('\n')}`);
  }
  project.provide('services', Object.fromEntries(names.map((name) => [name, running[name]?.url])));
  return async () => {
    await stopAll();
    for (const line of skipped) console.log(line);
  };
}
