// The whole tree as clades that open, with a heat map of the one that was opened last.
"use strict";

const showInTree = (() => {
  const { tree } = study;
  if (!tree?.clades.length) return null;
  const AT_ONCE = 30;
  const count = tree.leaves.length;
  const unplaced = new Set(tree.unplaced);
  const nodes = [...tree.leaves.map((_, leaf) => ({ leaves: [leaf] }))];
  const add = (clade) => {
    const node = { ...clade, leaves: clade.children.flatMap((child) => nodes[child].leaves) };
    for (const child of clade.children) nodes[child].parent = nodes.length;
    return nodes.push(node) - 1;
  };
  tree.clades.slice(0, -1).forEach(add);
  // What the root holds singly is gathered, so that the clades come first.
  const top = tree.clades.at(-1).children;
  const loose = [
    { title: "In no clade", children: top.filter((child) => child < count && !unplaced.has(child)) },
    { title: "Too weakly measured to be placed", children: top.filter((child) => unplaced.has(child)) },
  ].filter(({ children }) => children.length);
  const root = add({ children: [...top.filter((child) => child >= count), ...loose.map(add)] });
  const rowOf = (leaf) => study.rowOf.get(tree.leaves[leaf]);
  const nameOf = (leaf) =>
    rowOf(leaf) === undefined ? shorten(tree.leaves[leaf], 24) : shortName(rowOf(leaf));

  function map(node) {
    const shown = drawHeatMap(
      byId("clade"),
      node.leaves.map(rowOf).filter((row) => row !== undefined),
    );
    byId("clade-caption").textContent =
      `${shown < node.leaves.length ? `${shown} of the` : "The"} ${node.leaves.length} members of the clade that was opened last.`;
  }

  function item(at) {
    const node = nodes[at];
    if (at < count) {
      const text = element("span", { title: tree.leaves[at] }, nameOf(at));
      const link = rowOf(at) === undefined ? text : makeLink(text, () => openProtein(rowOf(at)));
      return (node.item = element("li", {}, link, " ", element("small", {}, study.descriptionOf(rowOf(at)))));
    }
    const names = node.leaves.slice(0, 4).map(nameOf).join(", ") + (node.leaves.length > 4 ? ", …" : "");
    const facts = `${whole(node.leaves.length)} members${node.title ? "" : `, ${Math.round(100 * node.support)}% support`}`;
    const summary = element("summary", {}, node.title ?? names, " ", element("small", {}, facts));
    node.list = element("ul");
    summary.addEventListener("click", () => {
      if (node.item.firstChild.open) return;
      if (!node.list.children.length) fill(node);
      if (!node.title) map(node);
    });
    return (node.item = element("li", {}, element("details", {}, summary, node.list)));
  }

  // Lists the next children, the largest clades first.
  function fill(node) {
    node.order ??= sortedBy(
      node.children,
      (child) => (nodes[child].title ? 0 : nodes[child].leaves.length),
      -1,
    );
    node.more?.remove();
    const listed = node.list.children.length;
    node.list.append(...node.order.slice(listed, listed + AT_ONCE).map(item));
    const left = node.order.length - node.list.children.length;
    if (!left) return;
    const button = element(
      "button",
      { type: "button", onclick: () => fill(node) },
      `Show more of the other ${whole(left)}`,
    );
    node.list.append((node.more = element("li", {}, button)));
  }

  function reveal(at) {
    const node = nodes[at];
    if (at === root) return;
    reveal(node.parent);
    while (!node.item) fill(nodes[node.parent]);
    if (node.parent !== root) nodes[node.parent].item.firstChild.open = true;
  }

  nodes[root].list = byId("tree");
  fill(nodes[root]);
  byId("tree-explorer").hidden = false;
  const largest = nodes[nodes[root].order[0]];
  if (largest.title) byId("clade").closest("figure").hidden = true;
  else map(largest);

  return (name) => {
    const leaf = tree.leaves.indexOf(name);
    reveal(leaf);
    if (!nodes[nodes[leaf].parent].title) map(nodes[nodes[leaf].parent]);
    nodes[leaf].item.scrollIntoView({ block: "center" });
    nodes[leaf].item.firstChild.focus();
  };
})();
