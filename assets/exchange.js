// The browser's half of the exchange (see pondo/web/page.py). What the user does joins a queue, and
// one request is in flight at a time. Changes in a row are merged, so a drag never builds a backlog.
window.pondo = window.pondo || {};

(function (pondo) {
  const SLOW_MS = 600, RETRY_MS = 1000, GIVE_UP_MS = 90000;
  const state = { prefix: "/", path: "/", form: {}, large: false };
  const uploads = {}; // by page: the files that it reads again with every request
  const linked = new Set(); // form keys that links carry, and that a link therefore resets
  let queue = []; // steps: { changes }, { action }, { path } or { job }; the first may be in flight
  let refused = {}; // bad values that still stand in their boxes
  let flight = null;
  let sent = 0;

  function enqueue(step) {
    queue.push(step);
    send();
  }

  // The later of two values for a key also takes the later place, since the order of changes matters.
  function merged(earlier, later) {
    return { ...Object.fromEntries(Object.entries(earlier).filter(([key]) => !(key in later))), ...later };
  }

  function change(changes) {
    const last = queue.at(-1);
    if (last?.changes && last !== flight?.step) last.changes = merged(last.changes, changes);
    else enqueue({ changes });
  }

  function send() {
    const step = queue[0];
    document.body.dataset.busy = Boolean(step);
    if (flight || !step) return;
    if (step.path || step.resets) refused = {};
    if (!step.changes && Object.keys(refused).length) {
      pondo.status.notice("First mend the setting that was refused, or press Reset.");
      return skip();
    }
    if (step.job) {
      step.job();
      return skip();
    }
    const path = step.path ?? state.path;
    const lake = step.link === undefined ? state.form.lake : lakeIn(step.link);
    if (step.keep) uploads[path] = { ...uploads[path], ...step.files };
    const request = {
      path,
      link: step.link ?? null,
      opening: Boolean(step.path),
      form: Object.fromEntries(Object.entries(state.form).filter(([key]) => step.link === undefined || !linked.has(key))),
      changes: merged(refused, step.changes ?? {}),
      action: step.action ?? null,
      argument: step.argument ?? "",
      files: { ...uploads[path], ...step.files },
      dark: pondo.store.dark(),
      large: state.large,
      ...pondo.store.forRequest(step.action?.startsWith("lake:") ? step.action.slice(5) : lake),
    };
    flight = {
      step,
      request,
      slow: setTimeout(() => pondo.status.working(true), SLOW_MS),
      lost: setTimeout(() => failed(flight), GIVE_UP_MS),
    };
    dash_clientside.set_props("request", { data: { ...request, number: ++sent } });
  }

  function skip() {
    queue.shift();
    send();
  }

  function lakeIn(link) {
    return new URLSearchParams(link.replace(/[?#]/g, "&")).getAll("lake").pop();
  }

  function land() {
    const landed = flight;
    clearTimeout(landed.slow);
    clearTimeout(landed.lost);
    flight = null;
    pondo.status.working(false);
    return landed;
  }

  function failed(lost, refusal) {
    if (!lost || lost !== flight) return;
    land();
    document.body.dataset.stale = "true";
    pondo.status.errors([refusal ?? "The server is not answering. Your settings are kept, and pondo is trying again."]);
    if (!refusal) return void setTimeout(send, RETRY_MS);
    delete uploads[lost.request.path]; // sending it again would only be refused again
    queue = queue.filter((step) => step !== lost.step);
    send();
  }

  // Dash tells nobody when a request fails, and the gate must open then too.
  const plainFetch = window.fetch;
  window.fetch = function (url, options) {
    const answer = plainFetch(url, options), watched = flight;
    if (!String(url).includes("_dash-update-component")) return answer;
    const check = async (response) => {
      const text = await response.clone().text();
      const reason = text.startsWith("<") ? `The server refused the request (${response.status}).` : text;
      if (!response.ok) failed(watched, response.status < 500 ? reason : undefined);
    };
    answer.then(check).catch(() => failed(watched));
    return answer;
  };

  function replied(text) {
    const reply = JSON.parse(text);
    if (!flight || reply.number !== sent) return;
    collect();
    const { step, request } = land();
    const errors = [...reply.errors, ...pondo.store.keep(reply, request)];
    if (reply.download) pondo.jobs.save(reply.download.name, reply.download.base64);
    if (step !== queue[0]) return send(); // the user has gone back or forward meanwhile
    queue.shift();
    if (reply.drop_file) delete uploads[request.path]?.[reply.drop_file];
    refused = Object.fromEntries((reply.refused ?? []).map((key) => [key, request.changes[key]]));
    state.form = reply.form ?? state.form;
    for (const key of new URLSearchParams(reply.link?.slice(1)).keys()) linked.add(key);
    if (reply.path) {
      const moved = step.link === undefined && reply.path !== state.path;
      state.path = reply.path;
      document.title = `${reply.title} · pondo`;
      pondo.address.set(state.prefix + reply.path.slice(1) + (reply.link ?? location.search + location.hash), moved);
      if (moved) window.scrollTo(0, 0);
    }
    pondo.screen.show(reply.parts, Object.assign({}, refused, ...queue.map((next) => next.changes)), request.opening || request.path !== state.path);
    document.body.dataset.stale = Boolean(reply.stale);
    pondo.status.errors(errors);
    reply.notices.forEach(pondo.status.notice);
    // A bad value goes with its box, since nobody could mend it then.
    const gone = Object.keys(refused).filter((key) => !pondo.screen.has(key));
    gone.forEach((key) => delete refused[key]);
    if (gone.length) redraw();
    send();
  }

  function openAddress() {
    queue = [];
    enqueue({ path: "/" + location.pathname.slice(state.prefix.length), link: location.search + location.hash });
  }

  function collect() {
    const found = pondo.screen.userChanges();
    if (Object.keys(found).length) change(found);
  }

  // A box that has just lost the focus holds a change that must go first.
  function afterTyping(step) {
    collect();
    enqueue(step);
  }

  function uploaded() {
    for (const { prop_id: property, value } of dash_clientside.callback_context.triggered) {
      if (!value) continue;
      const id = JSON.parse(property.slice(0, property.lastIndexOf(".")));
      const file = { name: dash_component_api.getLayout(id).props.filename, base64: value.split(",")[1] ?? "" };
      dash_clientside.set_props(id, { contents: null }); // so that the same file can be chosen again
      if (file.base64.length * 0.75 > id.most_bytes + 2) {
        pondo.status.errors([`${file.name}: is larger than the limit of ${id.most_bytes / 1e6} MB`]);
        continue;
      }
      afterTyping({ action: id.upload, resets: true, keep: id.keep, files: { [id.upload]: file } });
    }
  }

  function clicked() {
    for (const { prop_id: property, value } of dash_clientside.callback_context.triggered) {
      if (!value?.points?.length) continue;
      const id = JSON.parse(property.slice(0, property.lastIndexOf(".")));
      dash_clientside.set_props(id, { clickData: null });
      afterTyping({ action: `click:${id.chart}`, argument: `${value.points[0].x} ${value.points[0].y}` });
    }
  }

  function pressed(event) {
    document.querySelectorAll(".submenu[open]").forEach((menu) => {
      if (!menu.querySelector("summary").contains(event.target)) menu.open = false;
    });
    const target = event.target.closest("[data-page], [data-action], [data-set], [data-job]");
    if (!target) return;
    const data = target.dataset;
    if (data.job) pondo.jobs[data.job](target);
    else if (data.action) afterTyping({ action: data.action, argument: data.argument, resets: Boolean(data.resets) });
    else if (data.set) {
      collect();
      change({ [data.set]: data.value });
    } else if (!(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      afterTyping({ path: data.page });
    }
  }

  function redraw() {
    document.documentElement.dataset.dark = pondo.store.dark();
    change({});
  }

  pondo.redraw = redraw;
  pondo.whenSettled = (job) => afterTyping({ job });
  pondo.present = (large = !state.large) => {
    state.large = large;
    document.documentElement.dataset.large = large;
    redraw();
  };

  window.dash_clientside = window.dash_clientside || {};
  dash_clientside.pondo = {
    start(prefix) {
      state.prefix = prefix;
      document.addEventListener("click", pressed);
      window.addEventListener("popstate", openAddress);
      window.addEventListener("storage", redraw); // another tab has pinned a plan
      openAddress();
    },
    replied,
    changed: collect,
    uploaded,
    clicked,
  };
})(window.pondo);
