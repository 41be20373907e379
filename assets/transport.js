// Carries one request to the server, and tries again a bounded number of times where that can help.
window.pondo = window.pondo || {};

((pondo) => {
  const ANSWER_MS = 90000;
  const SLOWEST_BYTES_PER_MS = 1; // an upload gets as long as the server gives it
  const MOST_LOSSES = 3; // the request itself may be what kills the worker
  const MOST_DEFERRALS = 8;
  const MOST_WAIT_MS = 120000;
  const HEALTH_POLL_MS = 1000;
  const TOO_SLOW = "The server took too long over this. Your settings are kept; try fewer runs or years.";

  const pause = (ms) => new Promise((done) => setTimeout(done, ms));

  async function attempt(path, body, signal) {
    const options = body ? { method: "POST", headers: { "Content-Type": "application/json" }, body } : {};
    const limit = new AbortController();
    const stop = () => limit.abort();
    const timer = setTimeout(stop, ANSWER_MS + (body?.length ?? 0) / SLOWEST_BYTES_PER_MS);
    signal.throwIfAborted();
    signal.addEventListener("abort", stop);
    try {
      // The origin is spelt out because fetch refuses an address that holds a password.
      const response = await fetch(location.origin + pondo.prefix + path, {
        ...options,
        signal: limit.signal,
      });
      return {
        status: response.status,
        wait: response.headers.get("Retry-After"),
        text: await response.text(),
      };
    } catch {
      signal.throwIfAborted();
      return { status: limit.signal.aborted ? 504 : 502 }; // as a proxy would put it
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", stop);
    }
  }

  // Retry-After is a number of seconds, or a date.
  function askedWait(header, deferrals) {
    const ms = /^\d+$/.test(header) ? 1000 * header : Date.parse(header) - Date.now();
    return Number.isNaN(ms) ? 1000 * deferrals : Math.max(ms, 500);
  }

  async function untilHealthy(signal) {
    for (const until = Date.now() + MOST_WAIT_MS; Date.now() < until; ) {
      await pause(HEALTH_POLL_MS);
      if ((await attempt("healthz", null, signal)).status < 500) return true;
    }
    return false;
  }

  // The reply's text. Throws an Error in words for the user, who hears of each delay through `onDelay`.
  async function post(body, signal, onDelay) {
    let losses = 0;
    let deferrals = 0;
    for (;;) {
      const { status, wait, text } = await attempt("exchange", body, signal);
      if (status === 200 && text.startsWith("{")) return text;
      if (status === 504 || status === 524) throw new Error(TOO_SLOW);
      if (status === 429 || (status === 503 && wait)) {
        const ms = askedWait(wait, ++deferrals);
        const busy = "The server is busy. Your settings are kept";
        if (deferrals > MOST_DEFERRALS || ms > MOST_WAIT_MS) throw new Error(`${busy}; try again later.`);
        onDelay(`${busy}, and pondo will try again in ${Math.ceil(ms / 1000)} s.`);
        await pause(ms);
      } else if (status >= 500 || status === 408) {
        const silent = "The server is not answering. Your settings are kept";
        onDelay(`${silent}, and pondo is trying again.`);
        if (++losses === MOST_LOSSES || !(await untilHealthy(signal))) throw new Error(`${silent}.`);
      } else {
        throw new Error(
          /^\w/.test(text) ? text.slice(0, 300) : `The server refused the request (${status}).`,
        );
      }
    }
  }

  pondo.transport = { post };
})(window.pondo);
