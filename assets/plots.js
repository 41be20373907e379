// Hands figures to plotly: only those that have changed, and those out of view only once the slider rests.
window.pondo = window.pondo || {};

((pondo) => {
  const REST_MS = 400;
  const plots = new Map(); // by element: the graph's props, its figure's text, and what was last drawn
  let resting;

  const sizeOf = (element) => `${element.clientWidth} ${element.clientHeight}`;
  const isBehind = (plot) => plot.text !== plot.drawnText;

  function isInView(element) {
    const { top, bottom } = element.getBoundingClientRect();
    return top < innerHeight && bottom > 0;
  }

  const sizes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      const plot = plots.get(target);
      if (!plot?.size || plot.size === sizeOf(target) || !target.clientWidth) continue;
      plot.size = sizeOf(target);
      Plotly.Plots.resize(target);
    }
  });

  // All of a figure but where its lines run; null if that could move its axes, or it has more than lines.
  function allButLines({ data, layout }) {
    if (!layout.xaxis.range || !layout.yaxis.range || data.some(({ type }) => type !== "scatter"))
      return null;
    return JSON.stringify([layout, data.map(({ x, y, ...rest }) => [x.length, y.length, rest])]);
  }

  // Half the work of Plotly.react, which also draws the axes again.
  async function moveLines(element, plot) {
    const data = plot.props.figure.data.map(({ x, y }) => ({ x, y }));
    const atOnce = { transition: { duration: 0 }, frame: { duration: 0, redraw: false } };
    plot.isMoving = true; // another figure given to plotly meanwhile could be overwritten by this one
    const moving = Plotly.animate(element, { data }, atOnce);
    element.emit("plotly_afterplot");
    await moving.catch(() => {});
    plot.isMoving = false;
    if (isBehind(plot)) refresh();
  }

  function draw(element, plot) {
    if (plot.isMoving) return;
    const [isFirst, before] = [!plot.size, plot.rest];
    plot.size ??= sizeOf(element);
    [plot.drawnText, plot.rest] = [plot.text, allButLines(plot.props.figure)];
    if (before && before === plot.rest) return moveLines(element, plot);
    Plotly.react(element, { ...plot.props.figure, config: plot.props.config });
    if (!isFirst) return;
    sizes.observe(element);
    element.on("plotly_click", ({ points: [point] }) => {
      pondo.exchange.afterTyping({
        action: `click:${plot.props.id.chart}`,
        argument: `${point.x} ${point.y}`,
      });
    });
  }

  function drawThose(isDue) {
    if (!window.Plotly) return document.getElementById("plotly").addEventListener("load", refresh);
    for (const element of plots.keys()) {
      if (element.isConnected) continue;
      plots.delete(element);
      sizes.unobserve(element);
      Plotly.purge(element);
    }
    const due = [...plots].filter(([element, plot]) => isBehind(plot) && isDue(element));
    for (const [element, plot] of due) draw(element, plot);
  }

  const catchUp = () => drawThose(() => true);

  function refresh() {
    drawThose(isInView);
    clearTimeout(resting);
    resting = setTimeout(catchUp, REST_MS);
  }

  for (const event of ["scroll", "resize", "beforeprint"]) window.addEventListener(event, catchUp);

  pondo.plots = {
    set(element, props) {
      plots.set(
        element,
        Object.assign(plots.get(element) ?? {}, { props, text: JSON.stringify(props.figure) }),
      );
    },
    refresh,
    areBehind: () => [...plots.values()].some(isBehind),
  };
})(window.pondo);
