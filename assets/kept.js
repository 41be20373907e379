// Each page's kept inputs: its files and pasted text. They can outgrow localStorage, so they are in IndexedDB.
window.pondo = window.pondo || {};

((pondo) => {
  const VERSION = 1;
  const STORE = "pages";
  const pages = {}; // by path: { version, path, files, texts }
  let database = null;

  const finished = (request) =>
    new Promise((resolve, reject) =>
      Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }),
    );

  async function load() {
    try {
      const opening = indexedDB.open("pondo.kept");
      opening.onupgradeneeded = () =>
        opening.result.createObjectStore(STORE, { keyPath: ["version", "path"] });
      database = await finished(opening);
      for (const page of await finished(database.transaction(STORE).objectStore(STORE).getAll())) {
        if (page.version === VERSION) pages[page.path] = page;
      }
    } catch {
      database = null; // things then last as long as the page
    }
  }

  const of = (path) => pages[path.replace(/(.)\/$/, "$1")] ?? { files: {}, texts: {} };
  const withoutEmpty = (entries) => Object.fromEntries(Object.entries(entries).filter(([, value]) => value));

  // An empty value forgets its key.
  function update(path, { files = {}, texts = {} }) {
    const before = of(path);
    const differ = (given, held) =>
      Object.entries(given).some(([key, value]) => (value || undefined) !== held[key]);
    if (!differ(files, before.files) && !differ(texts, before.texts)) return;
    pages[path] = {
      version: VERSION,
      path,
      files: withoutEmpty({ ...before.files, ...files }),
      texts: withoutEmpty({ ...before.texts, ...texts }),
    };
    const warn = () =>
      pondo.status.notice("This browser would not store that, so it will be lost on reload.");
    try {
      const writing = database.transaction(STORE, "readwrite");
      writing.onabort = warn;
      writing.objectStore(STORE).put(pages[path]);
      writing.commit();
    } catch {
      warn();
    }
  }

  const emptied = (entries) => Object.fromEntries(Object.keys(entries).map((key) => [key, null]));

  pondo.kept = {
    load,
    of,
    update,
    has: (path) => Object.keys({ ...of(path).files, ...of(path).texts }).length > 0,
    forget: (path) => update(path, { files: emptied(of(path).files), texts: emptied(of(path).texts) }),
  };
})(window.pondo);
