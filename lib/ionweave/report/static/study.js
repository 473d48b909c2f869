// The numbers that explorer.py packed, and what the reader has chosen among them.
"use strict";

const study = (() => {
  const data = JSON.parse(document.getElementById("study-data").textContent);
  const { proteins, profiles, ions, contrasts, runs } = data;
  const MISSING = -32768;

  function unpack(text, Kind) {
    const letters = atob(text ?? "");
    const bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
    return new Kind(bytes.buffer);
  }

  // A function that gives one row of a packed matrix.
  function rowsOf(text, width, Kind = Int16Array) {
    const cells = unpack(text, Kind);
    const read = Kind === Int16Array ? (value) => (value === MISSING ? NaN : value / 100) : (value) => value;
    return (row) => Array.from(cells.subarray(row * width, (row + 1) * width), read);
  }

  const count = proteins.name.length;
  const width = runs.name.length;
  const kinds = {
    ...{ q: Float32Array, level: Float32Array, spread: Float32Array },
    ...{ call: Int8Array, flag: Int8Array, seen: Int8Array },
  };
  const readers = (source, fields, length) => {
    const rows = fields.map((field) => [field, rowsOf(source[field], length, kinds[field])]);
    return (row) => Object.fromEntries(rows.map(([field, read]) => [field, read(row)]));
  };
  const contrast = readers(contrasts, ["change", "lower", "upper", "plain", "q", "call", "flag"], count);
  const profile = readers(profiles, ["mean", "lower", "upper", "seen"], width);
  const quartiles = rowsOf(data.quartiles, 3 * data.groups.length);
  const intensity = rowsOf(ions.intensity, width);
  const own = unpack(ions.own, Int8Array);
  const discordant = unpack(ions.discordant, Int8Array);
  const ionRows = (protein) =>
    Array.from(
      { length: (ions.first[protein + 1] ?? 0) - (ions.first[protein] ?? 0) },
      (_, i) => ions.first[protein] + i,
    );

  return {
    ...data,
    noun: data.annotated ? "protein" : "ion",
    all: proteins.name.map((_, protein) => protein),
    everyRun: runs.name.map((_, run) => run),
    proteins: { ...proteins, ...readers(proteins, ["level", "spread"], count)(0) },
    markers: data.markers && {
      ...data.markers,
      ...readers(data.markers, ["auc", "lower", "upper", "permuted_lower", "permuted_upper"], count)(0),
    },
    geneOf: (protein) => proteins.gene?.[protein] ?? "",
    descriptionOf: (protein) => proteins.description?.[protein] ?? "",
    hasProfile: (protein) => protein < profiles.count,
    minorOf: (protein) => proteins.minor[protein] ?? [],
    rowOf: new Map(proteins.name.map((name, protein) => [name, protein])),
    flags: contrasts.flags,
    firstContrast: contrasts.first,
    contrasts: contrasts.pairs.map((pair, row) => ({ ...pair, ...contrast(row) })),
    profileOf: (protein) => (protein < profiles.count ? profile(protein) : null),
    quartilesOf: (protein) => (data.quartiles ? quartiles(protein) : null),
    ionNamesOf: (protein) =>
      protein + 1 < ions.first.length ? ionRows(protein).map((i) => ions.name[i]) : [],
    ionsOf: (protein) =>
      ionRows(protein).map((i) => ({
        name: ions.name[i],
        own: own[i],
        discordant: discordant[i],
        intensity: intensity(i),
      })),
  };
})();

// `contrast` is undefined in a study with none. `search` is what `findProteins` gave.
const chosen = { contrast: study.contrasts[study.firstContrast], protein: 0, search: null };
const watchers = [];

function choose(changes) {
  Object.assign(chosen, changes);
  for (const [keys, update] of watchers) if (keys.some((key) => key in changes)) update();
}

// Calls `update` whenever one of these keys of `chosen` is set.
function onChange(keys, update) {
  watchers.push([keys, update]);
}

// The same, and once now.
function watch(keys, update) {
  onChange(keys, update);
  update();
}
