import numpy as np

from ionweave.data.graph import build_graph, explained_by, needed_proteins, razor_edges
from studies import table_of


def graph_of(*annotations):
    return build_graph(table_of(np.ones((len(annotations), 2)), list(annotations)))


def test_proteins_with_the_same_ions_form_a_group():
    assert graph_of("A;B", "A;B;C", "C", "D").proteins == ["A;B", "C", "D"]


def test_proteins_of_a_component_stand_together():
    graph = graph_of("A", "B", "A;Z", "Z")
    assert list(zip(graph.proteins, graph.component, strict=True)) == [("A", 0), ("Z", 0), ("B", 1)]
    assert graph.component_ions().tolist() == [3, 1]


def test_parsimony_prefers_own_ions_and_names_who_explains_the_rest():
    graph = graph_of("A", "A;B", "B;C", "C", "C", "A;C", "X;Y", "X;Y;Z", "X;Z")
    razor = razor_edges(graph)
    assert [graph.proteins[k] for k in graph.edge_protein[razor]] == list("AACCCCXXX")
    assert needed_proteins(graph).tolist() == [True, False, True, True, False, False]
    assert explained_by(graph) == [[], ["A", "C"], [], [], ["X"], ["X"]]


def test_an_ion_with_no_protein_stands_alone_only_if_none_has_one():
    assert graph_of("A", "").edge_ion.tolist() == [0]
    assert graph_of("", "").proteins == ["ion0", "ion1"]
