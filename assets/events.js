// Turns what the user does into steps of the exchange. Dash calls `start`, `changed` and `uploaded`.
window.pondo = window.pondo || {};

((pondo) => {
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
      afterTyping({ path: data.page });
    }
  }

  // Dash calls `changed` too, but a frame or two later.
  function slid(event) {
    if ((event.key || event.buttons) && event.target.closest?.(".slider"))
      queueMicrotask(pondo.exchange.collect);
  }

  function typed({ target }) {
    if (!target.matches("input[type=text]")) return;
    pondo.screen.enter(target);
    queueMicrotask(pondo.exchange.collect); // not while a reply is taking the box off the page
  }

  function uploaded() {
    for (const { prop_id: property, value } of dash_clientside.callback_context.triggered) {
      if (!value) continue;
      const id = JSON.parse(property.slice(0, property.lastIndexOf(".")));
      const file = {
        name: dash_component_api.getLayout(id).props.filename,
        base64: value.split(",")[1] ?? "",
      };
      dash_clientside.set_props(id, { contents: null }); // so that the same file can be chosen again
      if (file.base64.length * 0.75 > id.most_bytes + 2) {
        pondo.status.errors([`${file.name}: is larger than the limit of ${id.most_bytes / 1e6} MB`]);
        continue;
      }
      pondo.exchange.afterTyping({
        action: id.upload,
        resets: true,
        keep: id.keep,
        files: { [id.upload]: file },
      });
    }
  }

  async function begin(prefix) {
    pondo.prefix = prefix;
    await pondo.kept.load();
    document.addEventListener("click", pressed);
    document.addEventListener("change", typed);
    for (const event of ["keydown", "pointermove"]) document.addEventListener(event, slid);
    window.addEventListener("popstate", pondo.exchange.openAddress);
    window.addEventListener("storage", pondo.exchange.redraw); // another tab has pinned a plan
    pondo.exchange.openAddress();
  }

  window.dash_clientside = window.dash_clientside || {};
  dash_clientside.pondo = {
    start: (prefix) => void begin(prefix),
    changed: () => pondo.exchange.collect(),
    uploaded,
  };
})(window.pondo);
