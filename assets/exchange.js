// The browser's half of the exchange (see pondo/web/page.py). What the user does joins a queue, and
// one request is in flight at a time. Changes in a row are merged, so a drag never builds a backlog.
window.pondo = window.pondo || {};

((pondo) => {
  const SLOW_MS = 600;
  const state = { path: "/", form: {}, large: false };
  const linked = new Set(); // form keys that links carry, and that a link therefore resets
  let queue = []; // tasks: { changes }, { action }, { path } or { run }; the first may be in flight
  let refused = {}; // bad values that still stand in their boxes
  let unsent = {}; // changes that the server never took, which go with the user's next task
  let flight = null;
  let lastJob = null; // its action

  const isEmpty = (entries) => Object.keys(entries).length === 0;
  const without = (entries, isLeftOut) =>
    Object.fromEntries(Object.entries(entries).filter(([key]) => !isLeftOut(key)));
  // The later of two values for a key also takes the later place, since the order of changes matters.
  const merged = (earlier, later) => ({ ...without(earlier, (key) => key in later), ...later });
  const waitingChanges = () => queue.reduce((all, task) => merged(all, task.changes ?? {}), {});
  const onlyChanges = (task) => Boolean(task?.changes) && !task.path;
  const lakeIn = (link) => new URLSearchParams(link.replace(/[?#]/g, "&")).getAll("lake").pop();

  function enqueue(task) {
    const last = queue.at(-1);
    if (onlyChanges(task) && onlyChanges(last) && last !== flight?.task) {
      last.changes = merged(last.changes, task.changes);
      last.isByJob &&= task.isByJob;
    } else queue.push(task);
    send();
  }

  function requestFor(task) {
    const path = task.path ?? state.path;
    const isLink = task.link !== undefined;
    const lake = task.action?.startsWith("lake:")
      ? task.action.slice(5)
      : isLink
        ? lakeIn(task.link)
        : state.form.lake;
    const changes = [refused, unsent, task.changes ?? {}].reduce(merged);
    const { files, texts } = pondo.kept.of(path);
    return {
      path,
      link: task.link ?? null,
      opening: Boolean(task.path),
      form: {
        ...without(state.form, (key) => isLink && linked.has(key)),
        ...without(texts, (key) => key in changes),
      },
      changes,
      action: task.action ?? null,
      argument: task.argument ?? "",
      files: { ...files, ...task.files },
      dark: pondo.store.dark(),
      large: state.large,
      ...pondo.store.forRequest(lake),
    };
  }

  async function send() {
    document.body.dataset.busy = queue.length > 0;
    if (flight || !queue.length) return;
    const startsAfresh = queue[0].path || queue[0].resets;
    if (startsAfresh) refused = {};
    else if (!queue[0].changes && !isEmpty(unsent)) queue.unshift({ changes: {} });
    const task = queue[0];
    if (task.changes || (isEmpty(refused) && !task.run)) await fly(task);
    else if (isEmpty(refused)) queue.shift().run();
    else {
      pondo.status.notice("First mend the setting that was refused, or press Reset.");
      queue.shift();
    }
    send();
    pondo.plots.refresh(); // last, so that in a drag the server works on the next value meanwhile
  }

  async function fly(task) {
    const request = requestFor(task);
    const slow = setTimeout(() => pondo.status.working(true), SLOW_MS);
    const leave = new AbortController();
    flight = { task, leave };
    try {
      const text = await pondo.transport.post(JSON.stringify(request), leave.signal, showStale);
      collect();
      const reply = JSON.parse(text);
      const problems = keepResults(reply, request, task);
      if (task === queue[0]) show(reply, request, problems); // or the user has gone back or forward meanwhile
    } catch (error) {
      if (task === queue[0]) giveUp(error.message, request.path);
      else if (!leave.signal.aborted) showStale(error.message);
    }
    clearTimeout(slow);
    pondo.status.working(false);
    flight = null;
  }

  function showStale(message, remedies) {
    document.body.dataset.stale = "true";
    pondo.status.errors([message], remedies);
  }

  // Nothing more is sent until the user acts, and none of their changes is lost.
  function giveUp(message, path) {
    const [tasks, before] = [queue, unsent];
    unsent = without(merged(unsent, waitingChanges()), (key) => key in pondo.kept.of(path).texts);
    queue = [];
    const again = () => {
      if (queue.length) return;
      [queue, unsent] = [tasks, before];
      send();
    };
    pondo.status.errors([]);
    showStale(message, { "Try again": again, ...wayOut(path) });
  }

  // A kept input that the server cannot take would otherwise spoil its page for good.
  function wayOut(path) {
    const forget = () => {
      pondo.kept.forget(path);
      if (isEmpty(state.form)) openAddress();
      else enqueue({ path });
    };
    return pondo.kept.has(path) ? { "Forget this page’s data": forget } : {};
  }

  function keepResults(reply, request, task = {}) {
    const uploaded = task.keep && !reply.action_failed ? task.files : {};
    const dropped = Object.fromEntries([reply.drop_file ?? []].flat().map((name) => [name, null]));
    pondo.kept.update(request.path, { files: { ...uploaded, ...dropped, ...reply.keep } });
    if (reply.download) pondo.tools.save(reply.download.name, reply.download.base64);
    reply.notices.forEach(pondo.status.notice);
    return pondo.store.keep(reply, request);
  }

  // Pasted text leaves the form, which goes to every page, and is kept with its own.
  function takeForm(form, path) {
    const [keys, newer] = [Object.keys(pondo.kept.of(path).texts), waitingChanges()];
    const texts = Object.fromEntries(keys.filter((key) => !(key in newer)).map((key) => [key, form[key]]));
    pondo.kept.update(path, { texts });
    state.form = without(form, (key) => keys.includes(key));
  }

  function show(reply, request, problems) {
    const task = queue.shift();
    unsent = {};
    refused = Object.fromEntries(reply.refused.map((key) => [key, request.changes[key]]));
    if (reply.form) takeForm(reply.form, request.path);
    for (const key of new URLSearchParams(reply.link?.slice(1)).keys()) linked.add(key);
    if (reply.path) {
      const moved = task.link === undefined && reply.path !== state.path;
      state.path = reply.path;
      document.title = `${reply.title} · pondo`;
      pondo.address.set(pondo.prefix + reply.path.slice(1) + reply.link, moved);
      if (moved) window.scrollTo(0, 0);
    }
    document.body.dataset.stale = reply.stale;
    const hasFailed = reply.stale && isEmpty(refused);
    pondo.status.errors([...reply.errors, ...problems], hasFailed ? wayOut(request.path) : {});
    const hasLeftPage = request.path !== state.path;
    pondo.screen.show(reply.parts, { ...refused, ...waitingChanges() }, request.opening || hasLeftPage);
    if (request.opening) pondo.screen.focusSought();
    // A bad value goes with its box, since nobody could mend it then.
    const mendable = without(refused, (key) => !pondo.screen.has(key));
    const needsRedraw = Object.keys(mendable).length < Object.keys(refused).length;
    refused = mendable;
    // An action that leads to another page has drawn it without that page's kept inputs.
    if (needsRedraw || (hasLeftPage && !request.opening && pondo.kept.has(state.path))) redraw();
    // The page that a job redraws may start the next job, but never that one again.
    const mayStart = !task.isByJob || (reply.start_job !== lastJob && !pondo.jobs.isRunning());
    if (reply.next_step) {
      lastJob = task.action;
      pondo.jobs.run(requestFor({ ...task, files: task.keep ? {} : task.files }), reply.next_step);
    } else if (reply.start_job && mayStart && !reply.stale && !queue.length) {
      lastJob = reply.start_job;
      enqueue({ action: reply.start_job, isByJob: true });
    }
  }

  // What a step of a long job changes is laid over the user's present settings.
  function takeStep(reply, request) {
    const errors = [...reply.errors, ...keepResults(reply, request)];
    const layOver = () => {
      const form = { ...state.form, ...pondo.kept.of(request.path).texts, ...reply.form_update };
      takeForm(
        without(form, (key) => form[key] === null),
        request.path,
      );
    };
    if (!isEmpty(reply.form_update ?? {})) enqueue({ run: layOver, resets: true });
    const changesPage =
      !isEmpty({ ...reply.keep, ...reply.form_update }) || reply.drop_file || "plans" in reply;
    if (reply.go_to) enqueue({ path: reply.go_to, isByJob: true });
    else if (changesPage) enqueue({ changes: {}, isByJob: true });
    if (errors.length) enqueue({ run: () => pondo.status.errors(errors), resets: true });
  }

  function openAddress() {
    if (flight && !flight.task.action) flight.leave.abort();
    [queue, unsent] = [[], {}];
    enqueue({
      path: `/${location.pathname.slice(pondo.prefix.length)}`,
      link: location.search + location.hash,
    });
  }

  function collect() {
    const { changes, texts } = pondo.screen.userChanges();
    pondo.kept.update(state.path, { texts });
    if (!isEmpty(changes)) enqueue({ changes });
  }

  // A box that has just lost the focus holds a change that must go first.
  function afterTyping(task) {
    collect();
    enqueue(task);
  }

  function redraw() {
    document.documentElement.dataset.dark = pondo.store.dark();
    enqueue({ changes: {} });
  }

  function present(large = !state.large) {
    state.large = large;
    document.documentElement.dataset.large = large;
    redraw();
  }

  const keptFiles = () => pondo.kept.of(state.path).files;

  pondo.exchange = { keptFiles, openAddress, collect, afterTyping, redraw, present, takeStep };
})(window.pondo);
