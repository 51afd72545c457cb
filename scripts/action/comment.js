import { createHash } from 'node:crypto';

const PAGE_SIZE = 100;
const TIMEOUT_MS = 30_000;

/**
 * Keeps one comment for each `key` on a pull request. With no news, it only brings an earlier one up to date.
 * @param {{ issues: string, pull: number, token: string, key: string, report: string, isNews: boolean }} request
 */
export async function postComment({ issues, pull, token, key, report, isNews }) {
  /**
   * @param {string} method
   * @param {string} route
   * @param {object} [body]
   */
  const call = async (method, route, body) => {
    const response = await fetch(`${issues}/${route}`, {
      method,
      headers: {
        authorization: `Bearer ${token}`,
        accept: 'application/vnd.github+json',
        'content-type': 'application/json',
      },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (response.ok) return response.json();
    throw new Error(`GitHub answered ${response.status}. To comment, the job needs \`pull-requests: write\`.`);
  };
  const marker = `<!-- cfg check ${createHash('sha256').update(key).digest('hex').slice(0, 12)} -->`;
  const comment = { body: `${marker}\n${report}` };

  for (let page = 1; ; page++) {
    const found = /** @type {{ id: number, body?: string }[]} */ (
      await call('GET', `${pull}/comments?per_page=${PAGE_SIZE}&page=${page}`)
    );
    // A reply that quotes the report has the marker behind a ">".
    const earlier = found.find(({ body }) => body?.startsWith(marker));
    if (earlier) return void (await call('PATCH', `comments/${earlier.id}`, comment));
    if (found.length < PAGE_SIZE) break;
  }
  if (isNews) await call('POST', `${pull}/comments`, comment);
}
