// The table of proteins: search, sorting, pages and saving.
"use strict";

(() => {
  const PAGE = 10;
  const { proteins } = study;
  const ofContrast = (field) => (protein) => estimate(chosen.contrast, field, protein);
  const ofProtein = (field) => (protein) => proteins[field][protein];
  const auc = (protein) => study.markers.auc[protein];
  let rows = [];
  let page = 0;
  let reach = 1;
  let sortedSinceSearch = false;

  // A column shows `show(key(protein))`, or else `draw(protein)`.
  const qColumn = {
    title: "q-value",
    key: ofContrast("q"),
    show: (q) => (q >= 0 ? qText(q) : "no data"),
    kind: "wide",
  };
  const columns = [
    ...(proteins.gene ? [{ title: "Gene", key: study.geneOf, show: String }] : []),
    { title: study.annotated ? "Protein" : "Ion", key: ofProtein("name"), show: String, kind: "name" },
    ...(study.hasIons ? [{ title: "Ions", key: ofProtein("ions"), show: whole, kind: "optional" }] : []),
    {
      title: "Runs",
      help: "Runs in which it was seen",
      key: ofProtein("seen"),
      show: whole,
      kind: study.runs.name.length < 1000 ? "optional" : "wide optional",
    },
    ...(chosen.contrast
      ? [
          { title: "log2 change", key: ofContrast("change"), show: signed, kind: "wide" },
          {
            title: "95% interval",
            draw: (k) => intervalPicture(chosen.contrast, k, reach),
            kind: "drawn optional",
          },
          qColumn,
        ]
      : [
          { title: "Mean (log2)", key: ofProtein("level"), show: fixed, kind: "wide" },
          { title: "SD (log2)", help: "Between runs", key: ofProtein("spread"), show: fixed, kind: "wide" },
        ]),
    ...(study.markers
      ? [{ title: "AUC", help: "As a single marker", key: auc, show: fixed, kind: "optional" }]
      : []),
  ];
  let order = chosen.contrast && { column: qColumn, sign: 1 };

  function arrange() {
    const { contrast, search } = chosen;
    rows = (search ? [...search.rank.keys()] : study.all.slice(0, proteins.listed)).filter(
      (protein) => !byId("only-called")?.checked || contrast.call[protein],
    );
    if (contrast) rows = surestFirst(rows);
    if (order) {
      const key =
        order.column === qColumn ? (k) => Math.max(qColumn.key(k), study.smallestQ) : order.column.key;
      rows = sortedBy(rows, key, order.sign);
    }
    if (search && !sortedSinceSearch) rows = sortedBy(rows, (protein) => search.rank.get(protein), 1);
    byId("search-note").textContent = search?.note ?? "";
    turnTo(0);
  }

  function turnTo(number) {
    page = number;
    const shown = rows.slice(page * PAGE, (page + 1) * PAGE);
    if (chosen.contrast) reach = intervalReach(shown.map((protein) => [chosen.contrast, protein]));
    byId("protein-table").tBodies[0].replaceChildren(...shown.map(tableRow));
    byId("shown").textContent = rows.length
      ? `${whole(page * PAGE + 1)}–${whole(page * PAGE + shown.length)} of ${counted(rows.length, study.noun)}`
      : `No ${study.noun} matches.`;
    byId("previous").disabled = page === 0;
    byId("next").disabled = (page + 1) * PAGE >= rows.length;
    markChosen();
  }

  function tableRow(protein) {
    const cells = columns.map(({ key, show, draw, kind }) =>
      element("td", { className: kind ?? "" }, draw ? draw(protein) : show(key(protein))),
    );
    for (const cell of cells.slice(0, proteins.gene ? 2 : 1)) cell.title = titleOf(protein);
    cells[columns.indexOf(qColumn)]?.classList.toggle("called", chosen.contrast.call[protein] !== 0);
    return activate(element("tr", { protein }, ...cells), () => openProtein(protein));
  }

  function markChosen() {
    for (const row of byId("protein-table").tBodies[0].rows) {
      if (row.protein === chosen.protein) row.setAttribute("aria-current", "true");
      else row.removeAttribute("aria-current");
    }
  }

  // Names come as tsv.py would write them, so that a spreadsheet runs none.
  function save() {
    const { contrast } = chosen;
    const geneCells = new Map(Object.entries(proteins.geneCell));
    const fields = {
      ...(proteins.gene && {
        genes: (protein) => geneCells.get(study.geneOf(protein)) ?? study.geneOf(protein),
      }),
      [study.noun]: (protein) => proteins.cell[protein] ?? proteins.name[protein],
      ions: ofProtein("ions"),
      runs_seen: ofProtein("seen"),
      mean: (protein) => Number(proteins.level[protein].toFixed(2)),
      sd: (protein) => Number(proteins.spread[protein].toFixed(2)),
      ...(study.markers && { auc }),
      ...(contrast && {
        ...(contrast.kind === "pair"
          ? {
              condition: () => contrast.cells.condition,
              reference: () => contrast.cells.reference,
              log2fc: ofContrast("change"),
            }
          : {
              term: () => contrast.cells.name,
              meaning: () => contrast.cells.meaning,
              estimate: ofContrast("change"),
            }),
        lower: ofContrast("lower"),
        upper: ofContrast("upper"),
        q_value: (protein) => Number(ofContrast("q")(protein).toPrecision(5)),
        flag: (protein) => flagOf(contrast, protein),
      }),
    };
    const cells = (protein) => Object.values(fields).map((field) => field(protein));
    const line = (values) => `${values.map((value) => (Number.isNaN(value) ? "" : value)).join("\t")}\n`;
    const text = [Object.keys(fields), ...rows.map(cells)].map(line).join("");
    downloadText(text, "text/tab-separated-values", `${contrast?.name ?? `${study.noun}s`}.tsv`);
  }

  const headings = columns.map((column) => {
    const heading = element("th", { className: column.kind ?? "", title: column.help ?? "" }, column.title);
    if (column === order?.column) heading.setAttribute("aria-sort", "ascending");
    if (column.key) {
      makeSortable(heading, (sign) => {
        order = { column, sign };
        sortedSinceSearch = true;
        arrange();
      });
    }
    return heading;
  });
  byId("protein-table").tHead.append(element("tr", {}, ...headings));

  byId("search").addEventListener("input", (event) => {
    sortedSinceSearch = false;
    choose({ search: findProteins(event.target.value) });
  });
  byId("search").addEventListener(
    "keydown",
    (event) => event.key === "Enter" && rows.length && openProtein(rows[0]),
  );
  byId("previous").addEventListener("click", () => turnTo(page - 1));
  byId("next").addEventListener("click", () => turnTo(page + 1));
  byId("save-table").addEventListener("click", save);
  if (chosen.contrast) {
    const menu = byId("contrast");
    menu.append(...study.contrasts.map((contrast) => new Option(contrast.name)));
    menu.addEventListener("change", () => choose({ contrast: study.contrasts[menu.selectedIndex] }));
    watch(["contrast"], () => (menu.selectedIndex = study.contrasts.indexOf(chosen.contrast)));
    byId("only-called").addEventListener("change", arrange);
  }

  watch(["contrast", "search"], arrange);
  chosen.protein = rows[0] ?? 0;
  watch(["protein"], () => {
    const wanted = Math.floor(rows.indexOf(chosen.protein) / PAGE);
    if (wanted >= 0 && wanted !== page) turnTo(wanted);
    else markChosen();
  });
  byId("explorer").hidden = false;
})();
