// The view in the page's address, so that a reader can go back, and can send a link to a protein.
"use strict";

(() => {
  const first = { contrast: chosen.contrast, protein: chosen.protein };
  let restoring = false;
  let pending;

  function view() {
    const fields = { protein: study.proteins.name[chosen.protein] };
    if (study.contrasts.length > 1) fields.comparison = chosen.contrast.name;
    if (byId("search").value) fields.search = byId("search").value;
    return new URLSearchParams(fields).toString();
  }

  function restore(written) {
    const fields = new URLSearchParams(written);
    restoring = true;
    byId("search").value = fields.get("search") ?? "";
    const name = fields.get("protein");
    const found = name && findProteins(name).rank;
    const [exact] = [...(found || [])].find(([, level]) => level === 0) ?? [];
    choose({
      contrast: study.contrasts.find((each) => each.name === fields.get("comparison")) ?? first.contrast,
      search: findProteins(byId("search").value),
      protein: study.rowOf.get(name) ?? exact ?? first.protein,
    });
    if (name && !study.rowOf.has(name) && exact === undefined) {
      byId("search-note").textContent = `This report does not have ${shorten(name, 60)}.`;
    }
    restoring = false;
  }

  // A link to a section has no view in its address, so its entry in the history keeps one.
  function follow() {
    if (location.hash.includes("=")) restore(location.hash.slice(1));
    else if (history.state) restore(history.state);
    else history.replaceState(view(), "");
  }

  // One click may change several things, and makes one entry. Typing makes none.
  onChange(["protein", "contrast"], () => {
    if (restoring) return;
    pending ??= Promise.resolve().then(() => {
      pending = undefined;
      if (location.hash !== `#${view()}`) history.pushState(view(), "", `#${view()}`);
    });
  });
  byId("search").addEventListener("change", () => history.replaceState(view(), "", `#${view()}`));
  addEventListener("popstate", follow);
  follow();
  if (location.hash.includes("=")) byId("protein").scrollIntoView();
})();
