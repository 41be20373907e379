// Puts a reply on the screen. Dash draws the sliders and menus, and the frame that holds them, which
// seldom changes. All else goes into slots in that frame, which Dash leaves empty and markup.js fills.
window.pondo = window.pondo || {};

((pondo) => {
  const SLOT = { type: "Div", namespace: "dash_html_components" };
  const parts = {}; // by id: the shape of the frame that Dash has, and the props of each control in it
  const touched = {}; // for each form key, the control that the user last moved: its slider or its box
  const entered = new Map(); // what the user has just put in boxes, by their ids
  let heading = 1; // the way that a value last went

  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);
  const allControls = () => Object.values(parts).flatMap((part) => [...part.controls.values()]);

  // Parts a component into its frame, which is returned, and the slots in `found`.
  function frameOf(node, place, found) {
    const { isNode, isPlain, childrenOf } = pondo.markup;
    if (!isNode(node)) return node;
    if (node.type === "Graph" || node.type === "Input")
      return frameOf({ ...SLOT, props: { children: node } }, place, found);
    if (node.namespace !== SLOT.namespace) return node;
    const props = { ...node.props, disable_n_clicks: true };
    if (isPlain(node)) {
      const id = props.id ?? `${place}-${node.type}`;
      found.slots.set(id, childrenOf(node));
      return { ...node, props: { ...props, id, children: null } };
    }
    props.children = childrenOf(node).map((child, at) => frameOf(child, `${place}-${at}`, found));
    return { ...node, props };
  }

  function controlsIn(node) {
    if (!pondo.markup.isNode(node)) return [];
    if (node.props.id?.field) return [[JSON.stringify(node.props.id), node.props]];
    return pondo.markup.childrenOf(node).flatMap(controlsIn);
  }

  function showPart(id, children, unaccepted) {
    const whole = { ...SLOT, props: { id, children } };
    const found = { slots: new Map(), controls: new Map(controlsIn(whole)) };
    const frame = frameOf(whole, id, found).props.children;
    const before = parts[id] ?? { shape: "null", controls: new Map() };
    const shape = JSON.stringify(frame, (_, value) => (value?.id?.field ? value.id : value));
    // What the user has done since the request left is newer than the reply.
    for (const [key, props] of found.controls) {
      const isNewer = props.id.field in unaccepted && same(touched[props.id.field], props.id);
      if (isNewer && before.controls.has(key)) props.value = before.controls.get(key).value;
    }
    parts[id] = { shape, controls: found.controls };
    if (shape === before.shape) {
      for (const [key, props] of found.controls) {
        if (props.id.as !== "box") updateControl(before.controls.get(key), props);
      }
    } else {
      if (before.shape === "null") document.getElementById(id).replaceChildren();
      ReactDOM.flushSync(() => dash_clientside.set_props(id, { children: structuredClone(frame) }));
      watchNames();
    }
    for (const [slot, content] of found.slots) pondo.markup.fill(document.getElementById(slot), content);
  }

  function updateControl(before, after) {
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
      heading = now.value < control.value ? -1 : 1;
      control.value = now.value;
      touched[field] = control.id;
      found.changes[field] = now.value ?? null;
      if (as === "area") found.texts[field] = now.value;
    }
    entered.clear();
    return found;
  }

  // The changes that an arrow key would make on the slider with the focus, the likelier first.
  function nextMoves() {
    const field = document.activeElement?.closest("[role=slider]")?.closest("[data-field]").dataset.field;
    const slider = allControls().find(({ id }) => id.field === field && id.as === "slider");
    if (!slider) return [];
    const { value, step, min, max } = slider;
    return [heading, -heading]
      .map((way) => Number((min + step * (Math.round((value - min) / step) + way)).toFixed(10)))
      .filter((next) => min <= next && next <= max)
      .map((next) => ({ [field]: next }));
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
    userChanges,
    enter: ({ id, value }) => entered.set(id, { value }),
    nextMoves,
    has: (field) => allControls().some(({ id }) => id.field === field),
  };
})(window.pondo);
