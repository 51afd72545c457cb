import { describe, expect, it } from 'vitest';
import { postgresDatabase } from '../support/databases.js';
import { objectConfig, pipeline, Sandbox, services } from '../support/sandbox.js';

const ODD = `it's "my" $HOME {YYYY} ; 100% данные 数据`;
const CSV = 'ID,seen,price,İl\n1,2025-03-09 23:30:00,1234.5,ıI\n';
const REPORT =
  '{{range .q.data}}{{.seen | date "2006-01-02 15:04 Mon"}} {{.price}} {{upper .il}} {{end}}{{toDate "2006-01-02" "2025-03-09" | unixEpoch}}';

/** Loads by sync and by SQL, exports, and gives all that came of it. */
async function results(folder, variables) {
  const within = (files) =>
    Object.fromEntries(Object.entries(files).map(([name, content]) => [`${folder}/${name}`, content]));
  const fields = {
    ID: { target_name: 'id', datatype: 'int' },
    seen: 'timestamptz',
    price: 'decimal(9,2)',
    İl: { target_name: 'il', datatype: 'string' },
  };
  const load =
    "INSERT INTO <table> SELECT [[object.select]] FROM read_csv('$CWD/data/[[object.source]].csv', all_varchar = true)";
  const query = 'SELECT *, year(seen) AS year, seen::DATE AS day FROM events';
  const sandbox = new Sandbox(
    within({
      'cfg.yaml': {
        sources: { files: { url: 'file:data' } },
        targets: { duck: { url: 'duckdb:w.duckdb' }, lite: { url: 'sqlite:w.db' } },
      },
      'data/events.csv': CSV,
      'configs/events.json': objectConfig('events', fields),
      'report.txt': REPORT,
      'configs/a.md':
        pipeline({ connection: 'target:duck' }, { Load: { object: 'events', load_sql: load } }) +
        pipeline(
          { runs_as: 'EXPORTS', connection: 'target:duck', path: '$CWD/out' },
          {
            Rows: { path: 'rows_{YYYYMMDD}.csv', export_sql: `COPY (${query}) TO '<fname>'` },
            Report: {
              path: 'report.txt',
              text_template: true,
              template: 'report.txt',
              data_sql: 'q',
              fences: { q: query },
            },
          },
          'Out',
        ),
      'tmp/.keep': '',
    }),
  );
  const temporary = { TMPDIR: sandbox.path(`${folder}/tmp`), CFG_REGISTRY: (await postgresDatabase()).url };
  for (const command of ['check', 'apply', 'sync', 'run configs/a.md --date 2025-03-09', 'docs --out site'])
    await sandbox.ok(command, { cwd: folder, variables: { ...temporary, ...variables } });
  return ['rows_20250309.csv', 'report.txt'].map((name) => sandbox.read(`${folder}/out/${name}`));
}

const expected = (seen, day, shown, epoch) => [
  `id,seen,price,il,year,day\n${seen.map((time, index) => `1,${time},1234.50,ıI,2025,${day[index]}\n`).join('')}`,
  `${shown.map((time) => `${time} 1234.5 II `).join('')}${epoch}`,
];
const twice = (text) => [text, text];

describe.skipIf(!services.postgres)('results', () => {
  it.each([
    ['a plain machine', 'plain', { TZ: 'UTC', LC_ALL: 'C' }],
    ['a Thai machine east of the date line', 'plain', { TZ: 'Pacific/Kiritimati', LC_ALL: 'th_TH.UTF-8' }],
    ['a Turkish machine, in a folder with an odd name', ODD, { TZ: 'America/St_Johns', LC_ALL: 'tr_TR.UTF-8' }],
  ])('are the same on %s', async (_name, folder, variables) => {
    expect(await results(folder, variables)).toEqual(
      expected(twice('2025-03-09 23:30:00+00'), twice('2025-03-09'), twice('2025-03-09 23:30 Sun'), 1741478400),
    );
  });

  it("follow CFG_TIME_ZONE in a pipeline's SQL and templates, and not in a sync", async () => {
    expect(await results('plain', { CFG_TIME_ZONE: 'Asia/Tokyo' })).toEqual(
      expected(
        ['2025-03-10 08:30:00+09', '2025-03-09 23:30:00+09'],
        ['2025-03-10', '2025-03-09'],
        ['2025-03-10 08:30 Mon', '2025-03-09 23:30 Sun'],
        1741446000,
      ),
    );
  });
});
