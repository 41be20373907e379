// Puts a reply on the screen. Dash draws the sliders and menus, any component that a callback could name,
// and the frame that holds them, which seldom changes. All else goes into slots in that frame, which Dash
// leaves empty and markup.js fills.
window.pondo = window.pondo || {};

((pondo) => {
  const SLOT = { type: "Div", namespace: "dash_html_components" };
  const parts = {}; // by id: the shape of the frame that Dash has, and the props of each control in it
  const touched = {}; // for each form key, the control that the user last moved: its slider or its box
  const entered = new Map(); // what the user has just put in boxes, by their ids
  const undelivered = new Set(); // the places of ordinary components whose holders are still empty
  let deliveries = 0;

  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);
  const allControls = () => Object.values(parts).flatMap((part) => [...part.controls.values()]);

  const holdsOurs = (node) =>
    pondo.markup.isNode(node) &&
    (Boolean(node.props.id?.field ?? node.props.id?.chart) || pondo.markup.childrenOf(node).some(holdsOurs));

  // Parts a component into its frame, which is returned, and the slots and ordinary components in `found`.
  function frameOf(node, place, found) {
    const { isNode, isPlain, isHtml, childrenOf } = pondo.markup;
    if (!isNode(node)) return node;
    if (isPlain(node)) {
      const slot = isHtml(node) ? node : { ...SLOT, props: { children: node } };
      const id = `${place}-${slot.type}`;
      found.slots.set(id, childrenOf(slot));
      return { ...slot, props: { ...slot.props, id, children: null, disable_n_clicks: true } };
    }
    if (node.props.id?.field || node.props.id?.upload) return node;
    if (isHtml(node) && (!node.props.id || holdsOurs(node))) {
      const children = childrenOf(node).map((child, at) => frameOf(child, `${place}-${at}`, found));
      return { ...node, props: { disable_n_clicks: !node.props.id, ...node.props, children } };
    }
    const props = { ...node.props, id: node.props.id ?? `${place}-${node.type}` };
    found.ordinary.set(place, { ...node, props });
    const holder = {
      id: { holder: place },
      key: JSON.stringify([node.type, props.id]),
      style: { display: "contents" },
    };
    return { ...SLOT, props: { ...holder, disable_n_clicks: true } };
  }

  function controlsIn(node) {
    if (!pondo.markup.isNode(node)) return [];
    if (node.props.id?.field) return [[JSON.stringify(node.props.id), node.props]];
    return pondo.markup.childrenOf(node).flatMap(controlsIn);
  }

  function showPart(id, children, unaccepted) {
    const found = {
      slots: new Map(),
      controls: new Map(children.flat(Infinity).flatMap(controlsIn)),
      ordinary: new Map(),
    };
    const frame = frameOf({ ...SLOT, props: { children } }, id, found).props.children;
    const before = parts[id] ?? { shape: "null", controls: new Map() };
    const shape = JSON.stringify(frame, (_, value) => (value?.id?.field ? value.id : value));
    if (frame === null) found.slots = new Map([[id, found.slots.get(`${id}-Div`)]]); // the part is one slot
    // What the user has done since the request left is newer than the reply.
    for (const [key, props] of found.controls) {
      const isNewer = props.id.field in unaccepted && same(touched[props.id.field], props.id);
      if (isNewer && before.controls.has(key)) props.value = before.controls.get(key).value;
    }
    parts[id] = { shape, controls: found.controls, ordinary: found.ordinary };
    if (shape === before.shape) {
      for (const [key, props] of found.controls) {
        if (props.id.as !== "box") updateProps(before.controls.get(key), props);
      }
      for (const [place, { props }] of found.ordinary) {
        if (!undelivered.has(place)) updateProps(before.ordinary.get(place).props, props);
      }
    } else {
      if (before.shape === "null") document.getElementById(id).replaceChildren();
      ReactDOM.flushSync(() => dash_clientside.set_props(id, { children: structuredClone(frame) }));
      for (const place of found.ordinary.keys()) undelivered.add(place);
      if (found.ordinary.size) dash_clientside.set_props("deliveries", { data: ++deliveries });
      watchNames();
    }
    for (const [slot, content] of found.slots) {
      const element = document.getElementById(slot); // a callback may have put something else there
      if (element) pondo.markup.fill(element, content);
    }
  }

  // Dash starts the callbacks of a new component only if a callback has delivered it, so this is one.
  function deliver() {
    const ordinary = new Map(Object.values(parts).flatMap((part) => [...part.ordinary]));
    return dash_clientside.callback_context.outputs_list.map(({ id }) =>
      undelivered.delete(id.holder) ? structuredClone(ordinary.get(id.holder)) : dash_clientside.no_update,
    );
  }

  // Only what the page function has changed, so that what a user or a callback has set stays.
  function updateProps(before, after) {
    const changed = Object.keys({ ...before, ...after }).filter((key) => !same(before[key], after[key]));
    if (!changed.length) return;
    dash_clientside.set_props(after.id, Object.fromEntries(changed.map((key) => [key, after[key] ?? null])));
  }

  function show(newParts, unaccepted, isNewPage) {
    const restoreFocus = isNewPage ? null : noteFocus();
    for (const [id, children] of Object.entries(newParts)) showPart(id, children, unaccepted);
    restoreFocus?.();
  }

  // If an update removes the focused element, the focus goes to its like, or else stays close by.
  function noteFocus() {
    const [focused, around] = [document.activeElement, []];
    if (!focused?.closest("#page")) return null;
    for (let parent = focused.parentElement; parent; parent = parent.parentElement) around.push(parent);
    const kindOf = (element) =>
      element.id || element.dataset.action || element.closest("[data-field]")?.dataset.field;
    const isLike = (other) =>
      other.tagName === focused.tagName && kindOf(other) && kindOf(other) === kindOf(focused);
    return () => {
      if (focused.isConnected || document.activeElement !== document.body) return;
      const nearby = [
        ...around
          .find((parent) => parent.isConnected)
          .querySelectorAll("button, input, textarea, [role=slider]"),
      ];
      (nearby.find(isLike) ?? nearby[0])?.focus({ preventScroll: true });
    };
  }

  function userChanges() {
    const found = { changes: {}, texts: {} };
    for (const control of allControls()) {
      const { field, as } = control.id;
      const now =
        as === "box"
          ? entered.get(JSON.stringify(control.id))
          : dash_component_api.getLayout(control.id)?.props;
      if (!now || same(now.value, control.value)) continue;
      control.value = now.value;
      touched[field] = control.id;
      found.changes[field] = now.value ?? null;
      if (as === "area") found.texts[field] = now.value;
    }
    entered.clear();
    return found;
  }

  // A link may ask for one input of a long page.
  function focusSought() {
    const input = document.querySelector("[data-sought] input");
    input?.scrollIntoView({ block: "center" });
    input?.focus({ preventScroll: true });
  }

  // Dash's sliders, menus and file inputs take no accessible name, so each borrows its group's.
  function nameControls() {
    for (const element of document.querySelectorAll("[role=slider], .menu button, .upload input")) {
      const label = element.closest(".upload")?.textContent ?? element.closest("[role=group]")?.ariaLabel;
      element.dataset.named = "true";
      if (label && element.ariaLabel !== label) element.setAttribute("aria-label", label);
    }
    // Dash tabs to a menu through an input hidden from screen readers. The menu's own button does better.
    for (const target of document.querySelectorAll(".dash-dropdown-focus-target[tabindex='0']")) {
      target.tabIndex = -1;
      target.closest(".menu").querySelector("button").tabIndex = 0;
    }
  }

  const lateControls = new MutationObserver(nameControls); // their scripts load when first needed
  function watchNames() {
    const holders = Object.keys(parts).filter((id) => parts[id].shape !== "null");
    lateControls.disconnect();
    for (const id of holders)
      lateControls.observe(document.getElementById(id), { childList: true, subtree: true });
    nameControls();
  }

  pondo.screen = {
    show,
    deliver,
    userChanges,
    enter: ({ id, value }) => entered.set(id, { value }),
    focusSought,
    has: (field) => allControls().some(({ id }) => id.field === field),
  };
})(window.pondo);
