// Messages, progress and the address bar. These live outside Dash, so they work with the server down.
window.pondo = window.pondo || {};

((pondo) => {
  function add(parent, tag, properties) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  const corner = add(document.body, "div", { id: "status" });
  const errors = add(corner, "div", { id: "errors", role: "alert" });
  const notice = add(corner, "div", { id: "notice", role: "status" });
  const progress = add(corner, "div", {
    id: "progress",
    role: "progressbar",
    ariaLabel: "Working",
    hidden: true,
  });
  add(progress, "span", { textContent: "Working…" });
  const job = add(corner, "div", { id: "job", hidden: true });
  const jobLabel = add(job, "label", { htmlFor: "job-bar" });
  const jobBar = add(job, "progress", { id: "job-bar" });
  add(job, "button", { textContent: "Cancel", className: "button", onclick: () => pondo.jobs.cancel() });
  let fading;

  pondo.status = {
    // `remedies` are buttons: each one's label, and what it does.
    errors(lines, remedies = {}) {
      const said = JSON.stringify([lines, Object.keys(remedies)]);
      if (errors.dataset.said === said) return;
      errors.dataset.said = said;
      errors.replaceChildren();
      if (!lines.length) return;
      const list = add(errors, "div", { tabIndex: 0 });
      for (const line of lines) add(list, "p", { textContent: line });
      const buttons = add(errors, "span", { className: "row" });
      for (const [textContent, remedy] of Object.entries({ ...remedies, Close: null })) {
        const onclick = () => {
          pondo.status.errors([]);
          remedy?.();
        };
        add(buttons, "button", { textContent, className: "button", onclick });
      }
    },
    // A long job's next step, or null when there is no job.
    job(step) {
      job.hidden = !step;
      jobLabel.textContent = step?.label ?? "";
      jobBar.value = step?.done ?? 0;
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

  // The address waits for the end of a drag, which it would slow. It also rests between changes in Safari,
  // which throws after 100 in 30 seconds.
  const REST_MS = /^((?!Chrome).)*Safari/.test(navigator.userAgent) ? 320 : 0;
  let waiting = null;
  let isResting = false;
  let isDragging = false;

  function writeAddress() {
    if (waiting === null || isResting || isDragging) return;
    history.replaceState(null, "", waiting);
    [waiting, isResting] = [null, REST_MS > 0];
    if (!isResting) return;
    setTimeout(() => {
      isResting = false;
      writeAddress();
    }, REST_MS);
  }

  for (const name of ["pointerdown", "pointerup", "pointercancel"]) {
    document.addEventListener(name, ({ target }) => {
      isDragging = name === "pointerdown" && Boolean(target.closest?.(".slider"));
      writeAddress();
    });
  }

  pondo.address = {
    set(address, isNewPage) {
      waiting = isNewPage ? null : address;
      if (isNewPage) history.pushState(null, "", address);
      else writeAddress();
    },
  };
})(window.pondo);
