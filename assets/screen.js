// Puts a reply on the screen by updating only the components that differ, so nothing flickers.
window.pondo = window.pondo || {};

(function (pondo) {
  const drawn = {}; // each part's tree, as last shown
  let controls = new Map(); // each bound control, and the value that we last saw or put in it
  const touched = {}; // for each form key, the control that the user last moved: its slider or its box
  const later = new Map(); // updates to charts that are out of view
  const PAUSE_MS = 700;
  let pause;

  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  const nameOf = (id) => (typeof id === "string" ? id : JSON.stringify(id, Object.keys(id).sort()));
  const isNode = (child) => Boolean(child?.props);
  const childrenOf = (node) => [node.props.children ?? []].flat();
  const isControl = (node) => Boolean(node.props.id?.field);
  const holdsState = (node) => isNode(node) && (typeof node.props.id === "object" || childrenOf(node).some(holdsState));

  // Gives an id to each node that may be updated on its own: those beside a control or a chart.
  function name(node, id, descend) {
    node.props.id ??= id;
    if (!descend) return;
    childrenOf(node).forEach((child, at) => isNode(child) && name(child, `${id}-${at}`, holdsState(child)));
  }

  function alike(before, after) {
    const [old, next] = [childrenOf(before), childrenOf(after)];
    const matches = (a, b) => (isNode(a) && isNode(b) ? b.props.id && a.type === b.type && same(a.props.id, b.props.id) : a === b);
    return old.length === next.length && next.every((child, at) => matches(old[at], child));
  }

  function update(before, after, updates) {
    const props = {};
    const descend = alike(before, after);
    for (const key of Object.keys({ ...before.props, ...after.props })) {
      const value = after.props[key];
      if (key === "children" && descend) continue;
      const old = key === "value" && isControl(after) ? controls.get(nameOf(after.props.id))?.value : before.props[key];
      if (!same(old, value)) props[key] = value ?? null;
    }
    if (Object.keys(props).length) updates.push([after.props.id, structuredClone(props)]);
    if (descend) childrenOf(after).forEach((child, at) => isNode(child) && update(childrenOf(before)[at], child, updates));
  }

  function eachControl(node, visit) {
    if (isControl(node)) visit(node, nameOf(node.props.id));
    childrenOf(node).filter(isNode).forEach((child) => eachControl(child, visit));
  }

  function show(parts, unaccepted, isNewPage) {
    const updates = [];
    for (const [id, children] of Object.entries(parts)) {
      const tree = { props: { id, children } };
      name(tree, id, true);
      // What the user has done since the request left is newer than the reply.
      eachControl(tree, (node, key) => {
        const { field } = node.props.id;
        if (field in unaccepted && touched[field] === key && controls.has(key)) node.props.value = controls.get(key).value;
      });
      update(drawn[id] ?? { props: { id, children: ["unset"] } }, tree, updates);
      drawn[id] = tree;
    }
    // Where charts come or go, a waiting figure could land on top of a newer one.
    const redrawn = ([, props]) => [props.children ?? []].flat().some(holdsState);
    if (updates.some(redrawn)) catchUp();
    if (!isNewPage) keepFocus();
    const kept = controls;
    controls = new Map();
    for (const [id, tree] of Object.entries(drawn)) {
      eachControl(tree, (node, key) => {
        controls.set(key, id in parts || !kept.has(key) ? { id: node.props.id, value: node.props.value } : kept.get(key));
      });
    }
    for (const [id, props] of updates) {
      const element = id.chart && document.getElementById(nameOf(id));
      const all = { ...later.get(nameOf(id))?.props, ...props };
      later.delete(nameOf(id));
      if (element && isOffScreen(element)) later.set(nameOf(id), { id, props: all, element });
      else dash_clientside.set_props(id, all);
    }
    clearTimeout(pause);
    pause = setTimeout(catchUp, PAUSE_MS);
  }

  // If an update removes the focused element, the focus goes to its like, or else stays close by.
  function keepFocus() {
    const focused = document.activeElement, around = [];
    if (!focused?.closest("#page")) return;
    for (let parent = focused.parentElement; parent; parent = parent.parentElement) around.push(parent);
    const like = (other) => (focused.id && other.id === focused.id) || (focused.dataset.action && other.dataset.action === focused.dataset.action);
    setTimeout(() => {
      if (focused.isConnected || document.activeElement !== document.body) return;
      const nearby = [...around.find((parent) => parent.isConnected).querySelectorAll("button, input")];
      (nearby.find(like) ?? nearby[0])?.focus({ preventScroll: true });
    }, 200);
  }

  function isOffScreen(element) {
    const { top, bottom } = element.getBoundingClientRect();
    return top > innerHeight || bottom < 0;
  }

  // Charts out of view wait for the slider to rest, or for the user to scroll toward them.
  function catchUp() {
    for (const { id, props, element } of later.values()) if (element.isConnected) dash_clientside.set_props(id, props);
    later.clear();
  }
  for (const event of ["scroll", "resize", "beforeprint"]) window.addEventListener(event, catchUp);

  function userChanges() {
    const found = {};
    for (const [key, control] of controls) {
      const now = dash_component_api.getLayout(control.id)?.props;
      if (!now || same(now.value ?? null, control.value ?? null)) continue;
      control.value = now.value;
      touched[control.id.field] = key;
      found[control.id.field] = now.value ?? null;
    }
    return found;
  }

  const has = (field) => [...controls.values()].some((control) => control.id.field === field);
  pondo.screen = { show, has, userChanges, isBehind: () => later.size > 0 };

  // Dash's sliders, menus and file inputs take no accessible name, so each borrows its group's.
  const UNNAMED = "[role=slider]:not([data-named]), .menu button:not([data-named]), .upload input:not([data-named])";
  new MutationObserver(() => {
    for (const element of document.querySelectorAll(UNNAMED)) {
      const group = element.closest("[role=group]");
      const label = element.matches(".upload input") ? element.closest(".upload").textContent : group?.ariaLabel;
      element.dataset.named = "true";
      if (label) element.setAttribute("aria-label", label);
    }
    // Dash tabs to a menu through an input hidden from screen readers. The menu's own button does better.
    for (const target of document.querySelectorAll(".dash-dropdown-focus-target[tabindex='0']")) {
      target.tabIndex = -1;
      target.closest(".menu").querySelector("button").tabIndex = 0;
    }
  }).observe(document.body, { childList: true, subtree: true });
})(window.pondo);
