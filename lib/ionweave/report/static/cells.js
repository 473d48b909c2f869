// Numbers and names as the table and the card show them. Names only ever become text nodes.
"use strict";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const byId = (id) => document.getElementById(id);
const fixed = (value) => (Number.isNaN(value) ? "" : value.toFixed(2).replace("-", "−"));
const signed = (value) => (value > 0 ? "+" : "") + fixed(value);
const whole = (value) => value.toLocaleString("en");
const counted = (value, noun) => `${whole(value)} ${noun}${value === 1 ? "" : "s"}`;
const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

// Names often differ only at their ends, so the middle goes.
function shorten(name, most) {
  const letters = [...name];
  const head = Math.floor((most - 1) / 2);
  return letters.length <= most
    ? name
    : [...letters.slice(0, head), "…", ...letters.slice(head + 1 - most)].join("");
}

// A protein's gene, where that is known, before its accessions.
const titleOf = (protein) => `${study.geneOf(protein)} ${study.proteins.name[protein]}`.trimStart();

// Of a long group, the first name stands for the rest.
function shortName(protein) {
  const name = study.geneOf(protein) || study.proteins.name[protein];
  return shorten(name.length > 24 ? name.replace(/;.*/, ";…") : name, 24);
}

// By their q-values in the chosen comparison. Those that the page shows alike go by their intervals' distances from 0.
function surestFirst(proteins) {
  const { kind, q, lower, upper } = chosen.contrast;
  const nearness = (k) => (kind === "test" ? q[k] : Math.min(-lower[k], upper[k]));
  return sortedBy(
    sortedBy(proteins, nearness, 1),
    (k) => Math.max(estimate(chosen.contrast, "q", k), study.smallestQ),
    1,
  );
}

function qText(q) {
  if (q < study.smallestQ) return `< ${study.smallestQ}`;
  return q < 0.001 ? q.toExponential(0) : q.toPrecision(2);
}

const flagOf = (contrast, protein) => study.flags[contrast.flag[protein]];
const isOneSided = (contrast, protein) => flagOf(contrast, protein).startsWith("only_in");
const callColour = (call) => study.colours[["down", "level", "up"][call + 1]];

// Without data a contrast holds only the prior, which is no estimate to show.
const isTested = (contrast, protein) =>
  !["not_observed", "explained_by_others"].includes(flagOf(contrast, protein));
const hasEstimate = (contrast, protein) => contrast.kind !== "test" && isTested(contrast, protein);
const estimate = (contrast, field, protein) => (isTested(contrast, protein) ? contrast[field][protein] : NaN);
const intervalText = (contrast, protein) =>
  hasEstimate(contrast, protein)
    ? `${signed(contrast.lower[protein])} to ${signed(contrast.upper[protein])}`
    : "";

// A change and its interval, on an axis from -reach to reach.
function intervalPicture(contrast, protein, reach) {
  const shape = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const place = (field) => `${50 + 47 * Math.max(-1, Math.min(1, contrast[field][protein] / reach))}%`;
  const colour = callColour(contrast.call[protein]);
  const picture = shape("svg", {
    class: "interval",
    role: "img",
    "aria-label": intervalText(contrast, protein),
  });
  picture.append(shape("line", { x1: "50%", x2: "50%", y2: "100%", stroke: "#b6bfc8" }));
  if (hasEstimate(contrast, protein)) {
    picture.append(
      shape("line", {
        x1: place("lower"),
        x2: place("upper"),
        y1: "50%",
        y2: "50%",
        stroke: colour,
        "stroke-width": 2,
      }),
      shape("circle", { cx: place("change"), cy: "50%", r: 3, fill: colour }),
    );
  }
  return element("span", { title: intervalText(contrast, protein) }, picture);
}

function intervalReach(pairs) {
  const ends = pairs.flatMap(([contrast, protein]) =>
    ["lower", "upper"].map((end) => estimate(contrast, end, protein)),
  );
  return Math.max(1, ...ends.filter(Number.isFinite).map(Math.abs));
}

// Lets a click, or Enter, on `target` call `act`.
function activate(target, act) {
  target.tabIndex = 0;
  target.addEventListener("click", act);
  target.addEventListener("keydown", (event) => event.key === "Enter" && act());
  return target;
}

function makeLink(target, act) {
  target.classList.add("link");
  target.setAttribute("role", "link");
  return activate(target, act);
}

// Chooses a protein, and brings its card into view if it is not.
function openProtein(protein) {
  choose({ protein });
  const { top, bottom } = byId("protein").getBoundingClientRect();
  if (top > innerHeight - 200 || bottom < 200) byId("protein").scrollIntoView({ behavior: "smooth" });
}
