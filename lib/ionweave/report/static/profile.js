// The chosen protein in each run, with its interval, above a map of its ions.
"use strict";

(() => {
  const plot = byId("profile");
  const { runs, groups, everyRun } = study;
  const MOST_NAMED_RUNS = 24;
  const MOST_NAMED_GROUPS = 14;
  const PROFILE_HEIGHT = 210;
  const ION_HEIGHT = 15;
  const blocks = groups
    .map((group, code) => ({ ...group, code, runs: everyRun.filter((run) => runs.group[run] === code) }))
    .filter((block) => block.runs.length);
  const named = blocks.length <= MOST_NAMED_GROUPS;

  function withIntervals(x, middle, lower, upper, colour, look) {
    const array = upper.map((end, i) => end - middle[i]);
    const arrayminus = lower.map((end, i) => middle[i] - end);
    const error_y = {
      array,
      arrayminus,
      color: colour,
      width: 0,
      thickness: runs.name.length > 60 ? 0.6 : 1.4,
    };
    return { type: "scatter", mode: "markers", hoverinfo: "text", x, y: middle, error_y, ...look };
  }

  function abundances(profile) {
    const size = runs.name.length > 300 ? 3 : runs.name.length > 60 ? 4.5 : 8;
    const colours = [...new Set(blocks.map((block) => block.colour))];
    return colours.map((colour) => {
      const shown = everyRun.filter(
        (run) => groups[runs.group[run]].colour === colour && Number.isFinite(profile.mean[run]),
      );
      const [middle, lower, upper] = ["mean", "lower", "upper"].map((field) =>
        shown.map((run) => profile[field][run]),
      );
      const fill = shown.map((run) => (profile.seen[run] ? colour : "#fff"));
      return withIntervals(shown, middle, lower, upper, colour, {
        marker: { size, color: fill, line: { color: colour, width: 1 } },
        hovertext: shown.map(
          (run, i) => `${runLabel(run)}<br>${fixed(middle[i])} (${fixed(lower[i])} to ${fixed(upper[i])})`,
        ),
      });
    });
  }

  function gaps(profile) {
    const x = everyRun.filter((run) => Number.isNaN(profile.mean[run]));
    return {
      type: "scatter",
      mode: "markers",
      x,
      y: x.map(() => 0),
      yaxis: "y3",
      marker: { symbol: "x-thin", size: runs.name.length > 60 ? 3 : 6, line: { color: RULE, width: 1 } },
      hovertext: x.map((run) => `${runLabel(run)}<br>no value`),
      hoverinfo: "text",
    };
  }

  // Conditions are named above their runs, where there is room, and parted by lines.
  function blockMarks() {
    if (!named || blocks.length < 2) return {};
    const line = { color: "#b6bfc8", width: 1 };
    const room = (block) => (block.runs.length / runs.name.length) * (plot.clientWidth - 180);
    const upright = blocks.some((block) => room(block) < 7.5 * Math.min(block.name.length, 10));
    return {
      shapes: blocks.slice(1).map(({ runs: [first] }) => ({
        type: "line",
        yref: "paper",
        x0: first - 0.5,
        x1: first - 0.5,
        y0: 0,
        y1: 1,
        line,
      })),
      annotations: blocks.map((block) => {
        const text = label(block.name, upright ? 10 : Math.floor(room(block) / 7.5));
        return {
          x: average(block.runs),
          y: 1,
          yref: "paper",
          yanchor: "bottom",
          showarrow: false,
          text,
          textangle: upright ? -90 : 0,
        };
      }),
    };
  }

  function rowAxis(ticktext, domain) {
    const rows = { ticktext, tickvals: ticktext.map((_, row) => row), range: [ticktext.length - 0.5, -0.5] };
    return axis("", {
      ...rows,
      domain,
      fixedrange: true,
      tickfont: { size: 10 },
      ticks: "",
      showline: false,
    });
  }

  function drawRuns(protein, profile) {
    const ions = study.ionsOf(protein);
    const listed = runs.name.length <= MOST_NAMED_RUNS;
    const letters = plot.clientWidth < 450 ? 9 : 16;
    const marks = blockMarks();
    const tallest = (texts, most) => Math.max(0, ...texts.map((text) => Math.min(text.length, most)));
    const turned = (marks.annotations ?? []).filter((each) => each.textangle).map((each) => each.text);
    const ionNames = ions.map((ion) => ion.name);
    const margin = {
      l: Math.max(60, 28 + 7 * tallest(ionNames, letters)),
      r: ions.length ? 55 : 10,
      t: 24 + 7 * tallest(turned, 10),
      b: listed ? 36 + 6 * tallest(runs.name, 14) : 30,
    };
    const mapHeight = ions.length * ION_HEIGHT;
    const gapHeight = profile.mean.some(Number.isNaN) ? ION_HEIGHT : 0;
    const inner = PROFILE_HEIGHT + gapHeight + (ions.length ? mapHeight + 10 : 0);
    const foot = 1 - PROFILE_HEIGHT / inner;
    const ticks = {
      tickvals: listed ? everyRun : [],
      ticktext: listed ? runs.name.map((name) => label(name, 14)) : [],
    };
    const ionLabel = (ion) =>
      `${ion.discordant ? "†" : ""}${ion.own ? "" : "*"} ${label(ion.name, letters)}`.trimStart();
    const traces = abundances(profile);
    if (gapHeight) traces.push(gaps(profile));
    if (ions.length) traces.push(ionMap(ions, profile, study.proteins.level[protein], mapHeight / inner));
    draw(plot, traces, {
      ...marks,
      margin,
      height: margin.t + inner + margin.b,
      showlegend: false,
      xaxis: axis(blocks.length > 1 ? "Runs, by condition" : "Runs", {
        ...ticks,
        tickangle: -90,
        tickfont: { size: 10 },
        range: [-0.5, runs.name.length - 0.5],
        anchor: ions.length ? "y2" : gapHeight ? "y3" : "y",
      }),
      yaxis: axis("Abundance (log2)", { domain: [foot, 1], fixedrange: true }),
      ...(ions.length && { yaxis2: rowAxis(ions.map(ionLabel), [0, mapHeight / inner]) }),
      ...(gapHeight && { yaxis3: rowAxis(["No value"], [foot - gapHeight / inner, foot]) }),
    });
    return runsCaption(protein, profile, ions);
  }

  function runsCaption(protein, profile, ions) {
    const total = study.proteins.ions[protein];
    const hollow = everyRun.some((run) => !profile.seen[run] && Number.isFinite(profile.mean[run]));
    return [
      study.annotated && !study.hasIons
        ? "The table's value in each run, after normalisation."
        : "The abundance in each run, with its 95% interval.",
      hollow && "Hollow points are inferred from the absence of its ions.",
      ions.length &&
        `Below, ${ions.length < total ? `${ions.length} of its ${whole(total)} ions` : "its ions"}, each about its usual level; white is not observed.`,
      ions.some((ion) => !ion.own) && "* marks an ion that other proteins share.",
      ions.some((ion) => ion.discordant) && "† marks one that does not move with its protein.",
      study.hasIons && !ions.length && "Its ions are left out of this page for size.",
    ];
  }

  function drawSummary(quartiles) {
    const traces = blocks.map(({ code, colour, name }, place) => {
      const [lower, middle, upper] = quartiles.slice(3 * code, 3 * code + 3);
      const hovertext = `${label(name)}<br>${fixed(middle)} (${fixed(lower)} to ${fixed(upper)})`;
      return withIntervals([place], [middle], [lower], [upper], colour, {
        marker: { color: colour, size: 9 },
        hovertext,
      });
    });
    const ticks = {
      tickvals: blocks.map((_, place) => place),
      ticktext: blocks.map(({ name }) => label(name, 14)),
    };
    draw(plot, traces, {
      margin: { l: 55, r: 10, t: 10, b: 45 },
      height: PROFILE_HEIGHT + 80,
      showlegend: false,
      xaxis: axis("Condition", {
        ...ticks,
        range: [-0.5, blocks.length - 0.5],
        automargin: true,
        tickangle: blocks.length > 4 ? -90 : 0,
      }),
      yaxis: axis("Abundance (log2)"),
    });
    return [
      "The median and the quartiles of each condition's runs. Single runs and ions are left out of this page for size.",
    ];
  }

  watch(["protein"], () => {
    const { protein } = chosen;
    const [profile, quartiles] = [study.profileOf(protein), study.quartilesOf(protein)];
    const figure = plot.closest("figure");
    figure.dataset.name = shorten(titleOf(protein), 60);
    figure.hidden = protein >= study.proteins.listed;
    if (figure.hidden) return;
    plot.hidden = figure.querySelector(".saving").hidden = !profile && !quartiles;
    const caption = profile
      ? drawRuns(protein, profile)
      : quartiles
        ? drawSummary(quartiles)
        : ["Its runs are left out of this page for size."];
    byId("profile-caption").textContent = caption.filter(Boolean).join(" ");
  });
})();
