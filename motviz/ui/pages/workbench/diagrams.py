"""A cost's interaction graph and junction tree, as SVG that takes the page's colours."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from itertools import combinations

import networkx as nx
import numpy as np

from motviz.core import Cost
from motviz.core.labels import UNLABELLED, Labels
from motviz.costs.graphical import GraphicalCost
from motviz.costs.graphical.tree import Scope
from motviz.costs.ising import IsingCost
from motviz.plots.labelling import shortened
from motviz.ui.components.cards import format_count

HEIGHT = "clamp(112px, 15vh, 180px)"
NAME_LENGTH = 9  # characters of a name that fit in a node
MAX_NAMED = 8  # with more marginals, names would cover each other
Places = Mapping[int, tuple[float, float]]


def figures(cost: Cost, labels: Labels = UNLABELLED) -> tuple[str, str]:
    """HTML for the interaction graph and for the junction tree, each with its size."""
    graph, tree = structure_of(cost)
    shown = labels if cost.k <= MAX_NAMED else UNLABELLED
    names = [shortened(shown.name(i), NAME_LENGTH) for i in range(cost.k)]
    tuples = f"n<sup>k</sup> = {format_count(cost.variables)} tuples"
    figure = '<div style="text-align: center"><div class="heading">{}</div>{}{}</div>'
    return (
        figure.format("Interaction graph", graph_svg(graph, names), tuples),
        figure.format("Junction tree", tree_svg(tree, names), f"treewidth {treewidth(tree)}"),
    )


def structure_of(cost: Cost) -> tuple[nx.Graph, nx.Graph]:
    """The interaction graph, and a junction tree whose nodes have a `bag` and are all maximal."""
    if isinstance(cost, IsingCost):
        pairs = np.argwhere(np.triu(cost.coupling + cost.coupling.T, 1)).tolist()
        cost = GraphicalCost(cost.sizes, {tuple(pair): np.zeros((2, 2)) for pair in pairs})
    tree = nx.Graph()
    if not isinstance(cost, GraphicalCost):
        tree.add_node(0, bag=tuple(range(cost.k)))
        return nx.complete_graph(cost.k), tree
    graph = nx.empty_graph(cost.k)
    graph.add_edges_from(pair for scope in cost.factors for pair in combinations(scope, 2))
    bags = [bag for bag in cost.junction_tree.bags if bag]
    turn = {bag[0]: number for number, bag in enumerate(bags)}
    tree.add_nodes_from((number, {"bag": tuple(sorted(bag))}) for number, bag in enumerate(bags))
    for number, bag in enumerate(bags[:-1]):
        tree.add_edge(number, min((turn[v] for v in bag[1:]), default=len(bags) - 1))
    for number in reversed(range(len(bags))):
        larger = [other for other in tree[number] if set(bags[number]) <= set(bags[other])]
        if larger:
            tree.add_edges_from([(larger[0], v) for v in tree[number] if v != larger[0]])
            tree.remove_node(number)
    return graph, tree


def treewidth(tree: nx.Graph) -> int:
    return max(len(bag) for _, bag in tree.nodes(data="bag")) - 1


def graph_svg(graph: nx.Graph, names: Sequence[str]) -> str:
    k = len(graph)
    hub = next((v for v in graph if graph.degree[v] == k - 1 == graph.size() > 2), None)
    ring = [v for v in graph if v != hub]
    if hub is None and nx.is_tree(graph):
        ring = list(nx.dfs_preorder_nodes(graph, 0))  # in this order no edges cross
    radius, angle = max(48, 3.4 * k), 2 * math.pi / len(ring)
    places = {
        v: (1.5 * radius * math.sin(angle * turn), -radius * math.cos(angle * turn))
        for turn, v in enumerate(ring)
    }
    if hub is not None:
        places[hub] = (0, 0)
    return _svg(graph, places, dict(enumerate(names)), "Interaction graph")


def tree_svg(tree: nx.Graph, names: Sequence[str]) -> str:
    labels = {node: _label(bag, names) for node, bag in tree.nodes(data="bag")}
    pitch = max(map(_width, labels.values())) + 16
    places = {}
    if max(degree for _, degree in tree.degree) <= 2:  # a chain winds to and fro
        across = math.ceil(math.sqrt(100 * len(tree) / pitch))
        for turn, node in enumerate(nx.dfs_preorder_nodes(tree, min(tree, key=tree.degree))):
            row, column = divmod(turn, across)
            places[node] = (pitch * (across - 1 - column if row % 2 else column), 40.0 * row)
    else:
        root, leaves = nx.center(tree)[0], 0
        rooted, depth = nx.dfs_tree(tree, root), nx.shortest_path_length(tree, root)
        for node in nx.dfs_postorder_nodes(rooted, root):
            below = [places[child][0] for child in rooted[node]]
            leaves += not below
            places[node] = (
                sum(below) / len(below) if below else pitch * leaves,
                40.0 * depth[node],
            )
    return _svg(tree, places, labels, "Junction tree")


def _label(bag: Scope, names: Sequence[str]) -> str:
    """A large bag shows its range, or else its size in brackets."""
    if len(bag) > 6 and bag[-1] - bag[0] == len(bag) - 1:
        return f"{names[bag[0]]} … {names[bag[-1]]}"
    between = " " if all(map(str.isdecimal, names)) else ", "
    return between.join(names[i] for i in bag) if len(bag) <= 6 else f"({len(bag)})"


def _width(label: str) -> float:
    return max(22, 6.2 * len(label) + 10)


def _svg(graph: nx.Graph, places: Places, labels: Mapping[int, str], name: str) -> str:
    opacity = 0.6 if graph.size() < 40 else 0.25
    lines = "".join(
        "M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*places[a], *places[b]) for a, b in graph.edges
    )
    shapes = [f'<path d="{lines}" stroke="currentColor" stroke-width="1.5" opacity="{opacity}"/>']
    for node, (x, y) in places.items():
        width = _width(labels[node])
        shapes.append(
            f'<rect x="{x - width / 2:.1f}" y="{y - 11:.1f}" width="{width:.1f}" height="22" '
            f'rx="11" fill="#53668c"/><text x="{x:.1f}" y="{y + 4:.1f}" fill="#fff" '
            f'font-size="12" text-anchor="middle">{escape(labels[node])}</text>'
        )
    corners = np.array(list(places.values()))
    padding = [max(map(_width, labels.values())) + 4, 26]
    size = np.maximum(np.ptp(corners, axis=0) + padding, [160, 110])
    left, top = (corners.min(axis=0) + corners.max(axis=0) - size) / 2
    return (
        f'<svg role="img" aria-label="{name}" style="display: block; width: 100%; height: {HEIGHT}"'
        f' viewBox="{left:.0f} {top:.0f} {size[0]:.0f} {size[1]:.0f}">{"".join(shapes)}</svg>'
    )
