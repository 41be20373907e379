// What buttons do without the server: copy, save, switch theme, present.
window.pondo = window.pondo || {};

((pondo) => {
  const IMAGE = { width: 960, height: 600 };

  function save(name, base64) {
    const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  // plotly neither wraps a title nor leaves its markup alone.
  function lines(text, width) {
    const escaped = (line) => line.trim().replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    return (text.match(new RegExp(`.{1,${width}}(\\s|$)|\\S+`, "g")) ?? []).map(escaped);
  }

  // The page shows a chart's title as text above it; a saved image has to carry its own.
  function saveImage(button, format) {
    if (document.body.dataset.stale === "true") {
      return pondo.status.notice("This chart is out of date. Mend the setting first.");
    }
    const card = button.closest("[data-chart]");
    const plot = card.querySelector(".js-plotly-plot");
    const title = lines(card.querySelector("h2").textContent, 80);
    const note = lines(card.querySelector("figcaption p").textContent, 125);
    const layout = structuredClone(plot.layout);
    layout.font.family = "Arial, Helvetica, sans-serif"; // an image cannot load the page's typeface
    const entries = card.querySelectorAll(".legend li").length;
    const foot = entries ? 20 + 1.7 * layout.font.size * entries : 0;
    layout.margin = {
      ...layout.margin,
      t: 40 + 26 * title.length + 18 * note.length,
      b: layout.margin.b + foot,
    };
    layout.showlegend = entries > 0;
    layout.legend = {
      ...layout.legend,
      x: 0,
      y: 0.01,
      yref: "container",
      yanchor: "bottom",
      tracegroupgap: 0,
    };
    const place = {
      xref: "paper",
      yref: "paper",
      x: 0,
      y: 1,
      xanchor: "left",
      yanchor: "top",
      align: "left",
    };
    const text = (rows, size, down) => ({
      ...place,
      text: rows.join("<br>"),
      showarrow: false,
      font: { size },
      yshift: layout.margin.t - down,
    });
    layout.annotations = [text(title, 19, 10), text(note, 13, 16 + 26 * title.length)];
    const options = {
      ...IMAGE,
      height: IMAGE.height + foot,
      format,
      scale: format === "png" ? 2 : 1,
      filename: `pondo-${card.dataset.chart}`,
    };
    Plotly.downloadImage({ data: structuredClone(plot.data), layout }, options);
  }

  async function copy() {
    const needsFile = /[?#]lake=own-/.test(location.href);
    try {
      await navigator.clipboard.writeText(location.href);
      const file = needsFile ? " Send your lake file with it: the link needs it." : "";
      const pins = /\/compare$/.test(location.pathname) ? " It has no pins: Save plans shares those." : "";
      pondo.status.notice(`Link copied.${file}${pins}`);
    } catch {
      prompt("Copy this link:", location.href); // plain http has no clipboard
    }
  }

  pondo.tools = {
    save,
    copy: () => pondo.exchange.afterTyping({ run: copy }),
    png: (button) => saveImage(button, "png"),
    svg: (button) => saveImage(button, "svg"),
    present: () => pondo.exchange.present(),
    theme() {
      pondo.store.setDark(!pondo.store.dark());
      pondo.exchange.redraw();
    },
  };

  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    const menu = document.querySelector(".submenu[open], .limits[open]");
    if (menu) menu.open = false;
    else if (document.documentElement.dataset.large === "true") pondo.exchange.present(false);
  });
})(window.pondo);
