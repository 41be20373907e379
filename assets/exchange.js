// The browser's half of the exchange (see pondo/web/page.py). One request is in flight at a time,
// and the next carries whatever has changed meanwhile, so a dragged slider never builds a queue.
window.pondo = window.pondo || {};

(function (pondo) {
  const SLOW_MS = 600, RETRY_MS = 1000, GIVE_UP_MS = 90000;
  const state = { prefix: "/", path: "/", link: null, opening: true, form: {}, files: {}, large: false };
  let changes = {}; // typed or dragged, and not yet accepted by the server
  let actions = [];
  let flight = null;
  let wanted = false;
  let sent = 0;

  function send() {
    wanted = true;
    if (flight) return;
    wanted = false;
    const action = actions[0] || {};
    const linked = state.link === null ? state.form.lake : lakeIn(state.link);
    const lake = action.name?.startsWith("lake:") ? action.name.slice(5) : linked;
    const request = {
      path: state.path,
      link: state.link,
      opening: state.opening,
      form: state.form,
      changes: { ...changes },
      action: action.name ?? null,
      argument: action.argument ?? "",
      files: { ...state.files, ...action.files },
      dark: pondo.store.dark(),
      large: state.large,
      ...pondo.store.forRequest(lake),
    };
    flight = {
      request,
      action: actions[0],
      slow: setTimeout(() => pondo.status.working(true), SLOW_MS),
      lost: setTimeout(() => failed(flight), GIVE_UP_MS),
    };
    pondo.screen.untouch();
    document.body.dataset.busy = "true";
    dash_clientside.set_props("request", { data: { ...request, number: ++sent } });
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
    actions = []; // sending it again would only be refused again
    state.files = {};
    document.body.dataset.busy = "false";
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
    const { request, action } = land();
    actions = actions.filter((one) => one !== action);
    const errors = [...reply.errors, ...pondo.store.keep(reply, request)];
    if (reply.download) pondo.jobs.save(reply.download.name, reply.download.base64);
    if (reply.drop_file) delete state.files[reply.drop_file];
    if (request.path === state.path && request.link === state.link) {
      accept(reply, request);
      pondo.screen.show(reply.parts, changes);
      document.body.dataset.stale = Boolean(reply.stale);
      pondo.status.errors(errors);
      reply.notices.forEach(pondo.status.notice);
    }
    if (wanted || actions.length) send();
    else document.body.dataset.busy = "false";
  }

  function accept(reply, request) {
    if (reply.form) Object.assign(state, { form: reply.form, link: null, opening: false });
    if (reply.title) document.title = `${reply.title} · pondo`;
    if (!reply.accepted) return;
    for (const [key, value] of Object.entries(request.changes)) {
      if (changes[key] === value) delete changes[key];
    }
    if (!reply.link) return;
    const moved = reply.path !== state.path && !request.opening;
    state.path = reply.path;
    pondo.address.set(state.prefix + reply.path.slice(1) + reply.link, moved);
  }

  function open(path, link) {
    Object.assign(state, { path, link, opening: true, files: {} });
    changes = {};
    send();
  }

  function openAddress() {
    open("/" + location.pathname.slice(state.prefix.length), location.search + location.hash);
  }

  function collect() {
    const found = pondo.screen.userChanges();
    Object.assign(changes, found);
    return Object.keys(found).length > 0;
  }

  function act(name, argument, { resets = false, files = {} } = {}) {
    collect();
    if (resets && document.body.dataset.stale === "true") changes = {};
    actions.push({ name, argument, files });
    send();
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
      if (id.keep) state.files[id.upload] = file;
      act(id.upload, "", { resets: true, files: { [id.upload]: file } });
    }
  }

  function clicked() {
    for (const { prop_id: property, value } of dash_clientside.callback_context.triggered) {
      if (!value?.points?.length) continue;
      const id = JSON.parse(property.slice(0, property.lastIndexOf(".")));
      dash_clientside.set_props(id, { clickData: null });
      act(`click:${id.chart}`, `${value.points[0].x} ${value.points[0].y}`);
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
    else if (data.action) act(data.action, data.argument, { resets: Boolean(data.resets) });
    else if (data.set) {
      changes[data.set] = data.value;
      send();
    } else if (!(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      pondo.address.set(target.getAttribute("href") + location.search + location.hash, true);
      if (document.body.dataset.stale !== "true") Object.assign(state.form, changes);
      open(data.page, null);
      window.scrollTo(0, 0);
    }
  }

  pondo.redraw = send;
  pondo.present = (large = !state.large) => {
    state.large = large;
    document.documentElement.dataset.large = large;
    send();
  };

  window.dash_clientside = window.dash_clientside || {};
  dash_clientside.pondo = {
    start(prefix) {
      state.prefix = prefix;
      document.addEventListener("click", pressed);
      window.addEventListener("popstate", openAddress);
      window.addEventListener("storage", send); // another tab has pinned a plan
      openAddress();
    },
    replied,
    changed() {
      if (collect()) send();
    },
    uploaded,
    clicked,
  };
})(window.pondo);
