// Writes html components with no id, and pondo's own boxes and charts, straight into the page, touching only what has changed.
// Through React, a slider's new text and figures take longer than plotly takes to draw them.
window.pondo = window.pondo || {};

((pondo) => {
  const ATTRIBUTES = { className: "class", htmlFor: "for" };
  const shown = new WeakMap(); // each element's component

  const isNode = (child) => Boolean(child?.props);
  const isChart = (node) => node.type === "Graph" && Boolean(node.props.id?.chart);
  const isBox = (node) => node.props.id?.as === "box";
  const isHtml = (node) => node.namespace === "dash_html_components";
  const childrenOf = (node) =>
    [node.props.children].flat(Infinity).filter((child) => (child ?? false) !== false);

  function setAttributes(element, before, after) {
    for (const key of Object.keys({ ...before, ...after })) {
      const [name, value] = [ATTRIBUTES[key] ?? key, after[key]];
      if (key === "children" || JSON.stringify(before[key]) === JSON.stringify(value)) continue;
      if (key === "style") setStyle(element, value ?? {});
      else if (key === "value" && element.tagName === "INPUT") element.value = value;
      else if (key === "id" && value?.field) element.id = JSON.stringify(value);
      else if (typeof value === "boolean" && !key.includes("-")) element.toggleAttribute(name, value);
      else if ((value ?? null) === null) element.removeAttribute(name);
      else element.setAttribute(name, value);
    }
  }

  function setStyle(element, style) {
    element.removeAttribute("style");
    for (const [name, value] of Object.entries(style)) {
      const property = name.startsWith("--") ? name : name.replace(/[A-Z]/g, "-$&").toLowerCase();
      const needsUnit = typeof value === "number" && !CSS.supports(property, value);
      element.style.setProperty(property, needsUnit ? `${value}px` : value);
    }
  }

  function fits(element, child) {
    if (!isNode(child)) return element.nodeType === Node.TEXT_NODE;
    const before = shown.get(element);
    return before?.type === child.type && JSON.stringify(before.props.id) === JSON.stringify(child.props.id);
  }

  function create(child) {
    if (!isNode(child)) return document.createTextNode("");
    return document.createElement(isChart(child) ? "div" : child.type);
  }

  function write(element, child) {
    if (!isNode(child)) {
      if (element.data !== String(child)) element.data = child;
      return;
    }
    const before = shown.get(element)?.props ?? {};
    shown.set(element, child);
    if (isChart(child)) {
      setAttributes(element, { style: before.style }, { style: child.props.style });
      pondo.plots.set(element, child.props);
    } else {
      setAttributes(element, before, child.props);
      fill(element, childrenOf(child));
      if (child.type === "Option") element.selected = Boolean(child.props.selected);
    }
  }

  function fill(parent, children) {
    const present = [...parent.childNodes];
    children.forEach((child, at) => {
      const element = present[at] && fits(present[at], child) ? present[at] : create(child);
      write(element, child);
      if (!present[at]) parent.append(element);
      else if (present[at] !== element) present[at].replaceWith(element);
    });
    for (const extra of present.slice(children.length)) extra.remove();
  }

  // Whether `fill` can draw it. Anything with an id is left to Dash, since a callback may name it.
  const isPlain = (child) =>
    !isNode(child) ||
    isChart(child) ||
    isBox(child) ||
    (isHtml(child) && !child.props.id && childrenOf(child).every(isPlain));

  pondo.markup = { fill, isPlain, isNode, isHtml, childrenOf };
})(window.pondo);
