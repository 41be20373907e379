// Turns what the user does into tasks for the exchange. Dash calls the functions at the end.
window.pondo = window.pondo || {};

((pondo) => {
  const MOST_FILES = 36; // the server takes a few more, which leaves room for a job's results
  const MOST_MB = 11.5; // what fits in a request

  function pressed(event) {
    for (const menu of document.querySelectorAll(".submenu[open]")) {
      if (!menu.querySelector("summary").contains(event.target)) menu.open = false;
    }
    const target = event.target.closest("[data-page], [data-action], [data-set], [data-tool]");
    if (!target) return;
    const [data, { afterTyping }] = [target.dataset, pondo.exchange];
    if (data.tool) pondo.tools[data.tool](target);
    else if (data.action)
      afterTyping({ action: data.action, argument: data.argument, resets: Boolean(data.resets) });
    else if (data.set) afterTyping({ changes: { [data.set]: data.value } });
    else if (!(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      const [path, query] = data.page.split("?");
      afterTyping({ path, ...(query && { changes: Object.fromEntries(new URLSearchParams(query)) }) });
    }
  }

  // A slider's thumb says its value to screen readers, however it was moved.
  function watchSliders() {
    const watcher = new MutationObserver(pondo.exchange.collect);
    watcher.observe(document.getElementById("page"), { subtree: true, attributeFilter: ["aria-valuenow"] });
  }

  function typed({ target }) {
    if (target.matches("select[data-choose]"))
      pondo.exchange.afterTyping({ changes: { [target.dataset.choose]: target.value } });
    if (!target.matches(`input[id^='{"as":"box"']`)) return;
    pondo.screen.enter(target);
    queueMicrotask(pondo.exchange.collect); // not while a reply is taking the box off the page
  }

  function pinnedByEnter({ key, target, isComposing, repeat }) {
    if (key !== "Enter" || isComposing || repeat || !target.matches(".pin input")) return;
    pondo.screen.enter(target);
    target.closest(".pin").querySelector("button").click();
  }

  function uploaded() {
    for (const { prop_id: property, value } of dash_clientside.callback_context.triggered) {
      if (!value) continue;
      const id = JSON.parse(property.slice(0, property.lastIndexOf(".")));
      const names = [dash_component_api.getLayout(id).props.filename].flat();
      const files = [value].flat().map((url, at) => ({ name: names[at], base64: url.split(",")[1] ?? "" }));
      dash_clientside.set_props(id, { contents: null }); // so that the same file can be chosen again
      const keyOf = (file) => (Array.isArray(value) ? `${id.upload}:${file.name.slice(-150)}` : id.upload);
      const byKey = Object.fromEntries(files.map((file) => [keyOf(file), file]));
      const faults = uploadFaults(files, id.most_bytes, { ...pondo.exchange.keptFiles(), ...byKey });
      if (faults.length) pondo.status.errors(faults);
      else pondo.exchange.afterTyping({ action: id.upload, resets: true, keep: id.keep, files: byKey });
    }
  }

  // `allFiles` would then ride with each of the page's requests.
  function uploadFaults(files, mostBytes, allFiles) {
    const bytesOf = (file) => file.base64.length * 0.75 - 2;
    const tooLarge = files.filter((file) => bytesOf(file) > mostBytes);
    if (tooLarge.length)
      return tooLarge.map((file) => `${file.name}: is larger than the limit of ${mostBytes / 1e6} MB`);
    const all = Object.values(allFiles);
    if (all.length > MOST_FILES || all.reduce((sum, file) => sum + bytesOf(file), 0) > MOST_MB * 1e6)
      return [`A page holds at most ${MOST_FILES} files, of ${MOST_MB} MB in all. Remove some first.`];
    return [];
  }

  async function begin(prefix) {
    pondo.prefix = prefix;
    await pondo.kept.load();
    document.addEventListener("click", pressed);
    document.addEventListener("change", typed);
    document.addEventListener("keydown", pinnedByEnter);
    watchSliders();
    window.addEventListener("popstate", pondo.exchange.openAddress);
    window.addEventListener("storage", pondo.exchange.redraw); // another tab has pinned a plan
    pondo.exchange.openAddress();
  }

  window.dash_clientside = window.dash_clientside || {};
  dash_clientside.pondo = {
    start: (prefix) => void begin(prefix),
    changed: () => pondo.exchange.collect(),
    uploaded,
    deliver: () => pondo.screen.deliver(),
  };
})(window.pondo);
