import networkx as nx
import pytest

from motviz.core import InputError
from motviz.models.reliability.networks import (
    availabilities,
    catalogue,
    generated_network,
    real_network,
)


def test_every_real_network_has_places_lengths_and_credit():
    assert len(catalogue()) > 200
    for name in catalogue():
        graph = real_network(name)
        assert all(len(at) == 2 for _, at in graph.nodes(data="pos"))
        assert all(0 <= km < 21_000 for *_, km in graph.edges(data="km"))
        assert "TopoHub" in graph.graph["credit"]


def test_places_that_share_a_name_stay_apart():
    assert len(real_network("topozoo/Garr199904")) == 20


@pytest.mark.parametrize("name", ["sndlib/../sndlib/polska", "/etc/hostname", "", None, 3])
def test_only_names_in_the_catalogue_are_read(name):
    with pytest.raises(InputError, match="There is no network"):
        real_network(name)


@pytest.mark.parametrize(("shape", "links"), [("clique", 66), ("grid", 17), ("ring", 12)])
def test_generated_shapes(shape, links):
    graph = generated_network(shape, 12)
    assert (len(graph), graph.number_of_edges()) == (12, links)


@pytest.mark.parametrize("nodes", [3, 10, 60])
def test_random_networks_are_connected_planar_and_repeatable(nodes):
    graph = generated_network("random", nodes, seed=4)
    assert nx.is_connected(graph)
    assert nx.is_planar(graph)
    assert nx.utils.graphs_equal(graph, generated_network("random", nodes, seed=4))


@pytest.mark.parametrize("arguments", [("star", 5), ("ring", 2), ("clique", 10**9), ("grid", 4.5)])
def test_bad_shapes_are_refused(arguments):
    with pytest.raises(InputError):
        generated_network(*arguments)


def test_availability_by_length_with_an_edit():
    graph = nx.Graph([(0, 1, {"km": 200}), (1, 2, {"km": 0}), (2, 3, {"km": 50})])
    assert availabilities(graph, 0.9, per_km=100, edits={2: 0}) == pytest.approx([0.81, 1, 0])


@pytest.mark.parametrize("options", [{"edits": {9: 1}}, {"edits": {0: 2}}, {"per_km": 100}])
def test_bad_availabilities_are_refused(options):
    with pytest.raises(InputError):
        availabilities(nx.path_graph(3), 0.9, **options)
