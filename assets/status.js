// Messages, progress and the address bar. These live outside Dash, so they work with the server down.
window.pondo = window.pondo || {};

(function (pondo) {
  function add(parent, tag, properties) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  const corner = add(document.body, "div", { id: "status" });
  const errors = add(corner, "div", { id: "errors", role: "alert" });
  const notice = add(corner, "div", { id: "notice", role: "status" });
  const progress = add(corner, "div", { id: "progress", role: "progressbar", ariaLabel: "Working", hidden: true });
  add(progress, "span", { textContent: "Working…" });
  let fading;

  pondo.status = {
    errors(lines) {
      if (errors.dataset.lines === JSON.stringify(lines)) return;
      errors.dataset.lines = JSON.stringify(lines);
      errors.replaceChildren();
      if (!lines.length) return;
      const list = add(errors, "div", { tabIndex: 0 });
      for (const line of lines) add(list, "p", { textContent: line });
      add(errors, "button", { textContent: "Close", className: "button", onclick: () => pondo.status.errors([]) });
    },
    notice(text) {
      notice.textContent = text;
      clearTimeout(fading);
      fading = setTimeout(() => notice.replaceChildren(), 4000 + 50 * text.length);
    },
    working(now) {
      progress.hidden = !now;
    },
  };

  // Safari throws after 100 address changes in 30 seconds, which a long drag would reach.
  let waiting = null, resting = false;
  function settle() {
    resting = waiting !== null;
    if (!resting) return;
    history.replaceState(null, "", waiting);
    waiting = null;
    setTimeout(settle, 320);
  }
  const throttled = /^((?!Chrome).)*Safari/.test(navigator.userAgent);
  pondo.address = {
    set(address, isNewPage) {
      waiting = isNewPage ? null : address;
      if (isNewPage) history.pushState(null, "", address);
      else if (!(throttled && resting)) settle();
    },
  };
})(window.pondo);
