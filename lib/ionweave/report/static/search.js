// Finding proteins: by an exact gene or accession, then by part of a name, and only then by a peptide.
"use strict";

// Null for no text. Otherwise `rank` maps each match to how good it is, from 0, and `note` explains a weak one.
const findProteins = (() => {
  const SHORTEST_PEPTIDE = 5;
  const { proteins } = study;
  let index;

  function entry(protein) {
    const names = [study.geneOf(protein), proteins.name[protein], ...study.minorOf(protein)];
    const whole = names.join(";").toLowerCase();
    const exact = new Set([
      ...names.map((name) => name.toLowerCase()),
      ...whole.split(/[;|]/),
      ...whole.split(";"),
    ]);
    return { whole, exact, description: study.descriptionOf(protein).toLowerCase() };
  }

  return (text) => {
    const phrase = text.trim().toLowerCase();
    if (!phrase) return null;
    index ??= study.all.map(entry);
    const rank = new Map();
    const add = (level, fits) => {
      const found = study.all.filter((protein) => fits(index[protein], protein));
      for (const protein of found) if (!rank.has(protein)) rank.set(protein, level);
      return found.length;
    };
    add(0, ({ exact }) => exact.has(phrase));
    add(1, ({ whole }) => `;${whole}`.includes(`;${phrase}`));
    add(2, ({ whole }) => whole.includes(phrase));
    add(3, ({ description }) => description.includes(phrase));
    if (rank.size) return { rank, note: "" };

    const words = [...new Set(phrase.split(/[\s,;]+/).filter(Boolean))];
    const absent = words.filter(
      (word) => !add(0, ({ exact }) => exact.has(word)) && !add(2, ({ whole }) => whole.includes(word)),
    );
    if (rank.size)
      return { rank, note: absent.length ? `Not found: ${shorten(absent.join(", "), 200)}.` : "" };
    const long = words.filter((word) => word.length >= SHORTEST_PEPTIDE);
    const holds = (name) => long.some((word) => name.toLowerCase().includes(word));
    if (long.length) add(4, (_, protein) => study.ionNamesOf(protein).some(holds));
    return {
      rank,
      note: rank.size ? "No gene or protein has this name. These have a peptide that matches." : "",
    };
  };
})();
