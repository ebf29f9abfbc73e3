// The connection to the daemon.

/** A status comes every second, so this much silence is a lost daemon even if the socket lives. */
const SILENCE_MS = 6000;
const RETRY_MS = 1500;

/**
 * Relative to the page, so that a proxy may serve it under any path.
 * @param {string} route @param {Record<string, string>} query
 */
export function address(route, query) {
  const url = new URL(`api/${route}`, location.origin + location.pathname);
  url.search = new URLSearchParams(query).toString();
  return url.href;
}

/**
 * A route's JSON, or why there is none.
 * @template Answer
 * @param {string} route @param {Record<string, string>} query @returns {Promise<Answer | string>}
 */
export async function fetchStored(route, query) {
  try {
    const response = await fetch(address(route, query), { signal: AbortSignal.timeout(20_000) });
    return response.ok ? await response.json() : await response.text();
  } catch {
    return "The daemon did not answer";
  }
}

export class Link {
  /** @type {EventSource | null} */
  #source = null;
  #timer = 0;
  #handlers;

  /** @param {{ status: (status: Status) => void, scope: (scope: Scope) => void, lost: () => void }} handlers */
  constructor(handlers) {
    this.#handlers = handlers;
  }

  /** Follows the status, and the pictures of `channel` if there is one. @param {string | null} channel */
  open(channel) {
    this.close();
    const query = { active: "false", ...(channel === null ? {} : { scope: channel }) };
    const source = new EventSource(address("events", query));
    source.addEventListener("status", (event) => {
      this.#after(SILENCE_MS, () => this.#lose());
      this.#handlers.status(JSON.parse(event.data));
    });
    source.addEventListener("scope", (event) => this.#handlers.scope(JSON.parse(event.data)));
    source.addEventListener("error", () => this.#lose());
    this.#source = source;
    this.#after(SILENCE_MS, () => this.#lose());
  }

  close() {
    clearTimeout(this.#timer);
    this.#source?.close();
  }

  #lose() {
    this.close();
    // With no channel, since the daemon may come back with others.
    this.#after(RETRY_MS, () => this.open(null));
    this.#handlers.lost();
  }

  /** @param {number} delay @param {() => void} action */
  #after(delay, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, delay);
  }
}
