// What the browser keeps between visits: the user's lakes, pinned plans and theme.
// Lakes and plans are the text of their files, so the server reads both with the same versioned code.
window.pondo = window.pondo || {};

((pondo) => {
  const LAKES = "pondo.lakes",
    PLANS = "pondo.plans",
    THEME = "pondo.theme";
  const MOST_LAKES = 20;
  const unsaved = {}; // where the browser refuses storage, things last as long as the page

  function read(key) {
    try {
      return unsaved[key] ?? localStorage.getItem(key);
    } catch {
      return null;
    }
  }

  function write(key, text) {
    try {
      localStorage.setItem(key, text);
      delete unsaved[key];
      return [];
    } catch {
      unsaved[key] = text;
      return ["This browser would not store that, so it will be lost on reload. Download it to keep it."];
    }
  }

  function shelf() {
    try {
      const stored = JSON.parse(read(LAKES));
      const whole = (lake) => [lake?.id, lake?.label, lake?.text].every((part) => typeof part === "string");
      return { ...stored, lakes: stored.lakes.filter(whole) };
    } catch {
      return { version: 1, lakes: [] };
    }
  }

  // The oldest edit of a lake goes before the only copy of any other.
  function trimmed(lakes) {
    const nameOf = (lake) => lake.label.replace(/ \([^(]*$/, "");
    const superseded = lakes.findLastIndex((lake, at) =>
      lakes.slice(0, at).some((newer) => nameOf(newer) === nameOf(lake)),
    );
    return lakes.length > MOST_LAKES ? lakes.toSpliced(superseded, 1) : lakes;
  }

  const when = (time) => new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

  pondo.store = {
    forRequest(wanted) {
      const { lakes, preferred } = shelf();
      const inUse = lakes.find((lake) => lake.id === (wanted ?? preferred));
      return {
        lake_text: inUse?.text ?? null,
        original_text: inUse?.original ?? null,
        own_lakes: Object.fromEntries(lakes.map((lake) => [lake.id, `${lake.label}, ${when(lake.saved)}`])),
        plans: read(PLANS),
        ...(typeof preferred === "string" && { preferred_lake: preferred }),
      };
    },
    keep(reply, request) {
      const problems = typeof reply.plans === "string" ? write(PLANS, reply.plans) : [];
      if (!reply.prefer) return problems;
      const stored = shelf();
      const original = reply.is_original ? reply.lake?.text : request.original_text;
      const entry = { ...reply.lake, original, saved: new Date().toISOString() };
      const lakes = reply.lake
        ? trimmed([entry, ...stored.lakes.filter((lake) => lake.id !== reply.lake.id)])
        : stored.lakes;
      return [...problems, ...write(LAKES, JSON.stringify({ ...stored, preferred: reply.prefer, lakes }))];
    },
    dark: () =>
      (read(THEME) ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")) === "dark",
    setDark: (dark) => write(THEME, dark ? "dark" : "light"),
  };
  document.documentElement.dataset.dark = pondo.store.dark();
})(window.pondo);
