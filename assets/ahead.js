// While a slider rests, asks for the values on either side of it. A reply is used only for the very
// request that it answers, so what is shown is always the model's answer.
window.pondo = window.pondo || {};

((pondo) => {
  const REST_MS = 60;
  const QUICK_MS = 600; // a slower guess could keep a real request waiting
  let replies = new Map(); // by the request's text
  let asking = new AbortController();
  let resting;
  let isQuick = true;
  let isDragging = false;

  async function ask(requests) {
    const { signal } = asking;
    for (const body of requests.map((request) => JSON.stringify(request))) {
      const started = performance.now();
      if (!replies.has(body)) replies.set(body, pondo.transport.postAhead(body, signal));
      if (!(await replies.get(body)) || signal.aborted || performance.now() - started > QUICK_MS) return;
    }
  }

  function prepare() {
    clearTimeout(resting);
    resting = setTimeout(() => {
      if (isQuick && !isDragging) ask(pondo.exchange.requestsFor(pondo.screen.nextMoves()));
    }, REST_MS);
  }

  // The reply's text, from a guess if there was one.
  async function post(body, signal, onDelay) {
    const [guess, guessing, started] = [replies.get(body), asking, performance.now()];
    [replies, asking] = [new Map(), new AbortController()];
    const known = guess && (await guess);
    guessing.abort();
    const text = known ?? (await pondo.transport.post(body, signal, onDelay));
    isQuick = performance.now() - started < QUICK_MS;
    return text;
  }

  for (const event of ["pointerdown", "pointerup", "pointercancel", "focusin"]) {
    document.addEventListener(event, () => {
      if (event !== "focusin") isDragging = event === "pointerdown";
      prepare();
    });
  }
  pondo.ahead = { post, prepare };
})(window.pondo);
