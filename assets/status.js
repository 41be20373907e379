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

  // Safari throws after 100 address changes in 30 seconds, which a long drag would reach.
  let waiting = null,
    resting = false;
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
