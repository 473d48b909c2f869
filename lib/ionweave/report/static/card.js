// The chosen protein in words, and the links that lead to it from the rest of the page.
"use strict";

(() => {
  const { proteins } = study;

  function fold(log2) {
    const ratio = 2 ** Math.abs(log2);
    return `${ratio.toFixed(ratio < 2 ? 2 : ratio < 10 ? 1 : 0)}-fold`;
  }

  function verdict(contrast, protein) {
    const { condition, reference } = contrast;
    const flag = flagOf(contrast, protein);
    const paired = contrast.kind === "pair";
    if (flag === "not_observed")
      return [paired ? `Seen in neither ${condition} nor ${reference}.` : "Seen in none of the tested runs."];
    if (flag === "explained_by_others") return ["Not tested, as other proteins explain all its ions."];
    const change = contrast.change[protein];
    const q = qText(contrast.q[protein]);
    const side = change > 0 ? "higher" : "lower";
    const size = isOneSided(contrast, protein) ? `Likely ${side}` : `${fold(change)} ${side}`;
    const [called, uncalled] = paired
      ? [
          `${size} in ${condition} than in ${reference}.`,
          `No clear change between ${condition} and ${reference}.`,
        ]
      : [`A clear effect of ${contrast.name}.`, `No clear effect of ${contrast.name}.`];
    const sized =
      `The log2 change${paired ? "" : `, ${contrast.meaning},`} is ${signed(change)},` +
      ` with a 95% interval of ${intervalText(contrast, protein)} and`;
    const caveat = {
      only_in_condition: ` Seen only in ${condition}, so the size is a guess.`,
      only_in_reference: ` Seen only in ${reference}, so the size is a guess.`,
      shared_ions_only: " It has no ion of its own.",
      one_peptide: " This rests on one peptide.",
    };
    return [
      element("strong", {}, contrast.call[protein] ? called : uncalled),
      ` ${contrast.kind === "test" ? "Its F-test gives" : sized}`,
      ` q ${q.startsWith("<") ? q : `= ${q}`}.${caveat[flag] ?? ""}`,
    ];
  }

  function proteinLink(name) {
    const text = element("span", { title: name }, shorten(study.geneOf(study.rowOf.get(name)) || name, 32));
    return study.rowOf.has(name) ? makeLink(text, () => openProtein(study.rowOf.get(name))) : text;
  }

  function support(protein) {
    const name = proteins.name[protein];
    const links = (names) => names.flatMap((other) => [", ", proteinLink(other)]).slice(1);
    const takers = proteins.explainedBy[protein - proteins.listed];
    if (takers?.length) return ["It has no abundance of its own. Its ions go to ", ...links(takers), "."];
    const ions = study.hasIons ? `It has ${counted(proteins.ions[protein], "ion")}, and` : "It";
    const runs = `${whole(proteins.seen[protein])} of ${counted(study.runs.name.length, "run")}`;
    const clade = study.clades.find(({ members }) => members.includes(name));
    const minor = study.minorOf(protein);
    const relatives = clade?.members.filter((other) => other !== name);
    return [
      `${ions} was seen in ${runs}.`,
      minor.length ? ` It also stands for ${shorten(minor.join(", "), 120)}.` : "",
      ...(clade
        ? [" Nearest in the tree: ", ...links(relatives), ` (${Math.round(100 * clade.support)}% support).`]
        : []),
      ...(study.tree?.clades.length && study.tree.leaves.includes(name)
        ? [" ", makeLink(element("span", {}, "Show in the tree"), () => showInTree(name)), "."]
        : []),
    ];
  }

  function asMarker(protein) {
    const { markers } = study;
    if (!Number.isFinite(markers?.auc[protein])) return "";
    const value = (field) => fixed(markers[field][protein]);
    return (
      ` Alone it tells ${markers.classes.join(" from ")} with an AUC of ${value("auc")} (${value("lower")} to` +
      ` ${value("upper")}); permuted labels give ${value("permuted_lower")} to ${value("permuted_upper")}.`
    );
  }

  function everyContrast(protein) {
    const reach = intervalReach(study.contrasts.map((contrast) => [contrast, protein]));
    const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
    const rows = study.contrasts.map((contrast) =>
      row("td", [
        makeLink(element("span", {}, contrast.name), () => choose({ contrast })),
        signed(estimate(contrast, "change", protein)),
        intervalPicture(contrast, protein, reach),
        isTested(contrast, protein) ? qText(contrast.q[protein]) : "no data",
      ]),
    );
    const headings = row("th", ["Comparison", "log2 change", "95% interval", "q-value"]);
    return element("table", { className: "tall" }, headings, ...rows);
  }

  const comparisons = element("details", {}, element("summary", {}, "In every comparison"), element("table"));
  if (study.contrasts.length > 1) byId("protein-contrasts").append(comparisons);

  watch(["protein", "contrast"], () => {
    const { contrast, protein } = chosen;
    byId("protein-name").textContent = titleOf(protein);
    byId("protein-facts").replaceChildren(
      ...(study.descriptionOf(protein)
        ? [element("p", { className: "note" }, study.descriptionOf(protein))]
        : []),
      ...(contrast ? [element("p", {}, ...verdict(contrast, protein))] : []),
      element("p", { className: "note" }, ...support(protein), asMarker(protein)),
    );
    comparisons.lastChild.replaceWith(everyContrast(protein));
  });

  onChange(["protein"], () => (byId("protein").scrollTop = 0));

  for (const mention of document.querySelectorAll("[data-protein], [data-contrast]")) {
    const protein = study.rowOf.get(mention.dataset.protein);
    const contrast = study.contrasts.find(({ index }) => String(index) === mention.dataset.contrast);
    if ("protein" in mention.dataset ? protein === undefined : !contrast) continue;
    makeLink(mention, () => {
      if (contrast) choose({ contrast });
      byId(protein === undefined ? "proteins" : "protein").scrollIntoView();
      if (protein !== undefined) choose({ protein });
    });
  }
})();
