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

  function draw(element, plot) {
    const isFirst = !plot.size;
    plot.size ??= sizeOf(element);
    plot.drawnText = plot.text;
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
