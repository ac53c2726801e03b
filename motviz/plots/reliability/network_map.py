"""Where a network's nodes, links and labels go on its map."""

from collections.abc import Hashable

import networkx as nx
import numpy as np

BOW = 0.16  # of their length: how far apart the middles of parallel links lie
MAX_FAN = 0.7  # of their length: the width that any number of parallel links share
BOW_PIECES = 6  # straight pieces, which pass for a curve
LABEL = np.array([0.22, 0.08])  # a label's usual width and height, as shares of the map's size
REACH = 0.04  # of the map's size: how far a click may miss
MAX_EVEN_LAYOUT = 60  # nodes; the layout with even links takes cubic time
# The sides of a node on which its label may stand, the best first.
SIDES = np.array([(0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0)])


def node_positions(graph: nx.Graph) -> dict[Hashable, np.ndarray]:
    """Where a network's map draws each node, in the form that `new_links` takes.

    Args:
        graph: Any networkx graph. Nodes stand at their "pos", and the others are laid out.

    Returns:
        The two coordinates of each node. Longitudes are scaled to match the latitudes.

    Example:
        >>> import networkx as nx
        >>> import motviz as mv
        >>> path = nx.path_graph(3)
        >>> places = mv.node_positions(path)
        >>> mv.network_reliability(path).new_links(positions=places)["name"].tolist()
        ['0 – 2']
    """
    return dict(zip(graph, positions(graph), strict=True))


def positions(graph: nx.Graph) -> np.ndarray:
    """Where to draw each node, with one scale for both axes. A third coordinate is left out."""
    graph = graph.to_undirected(as_view=True)
    given = [at for _, at in graph.nodes(data="pos")]
    if all(at is None for at in given):
        layout = nx.spring_layout(graph, seed=0, weight=None)
        if 2 < len(graph) <= MAX_EVEN_LAYOUT and nx.is_connected(graph):
            layout = nx.kamada_kawai_layout(graph, pos=layout, weight=None)
        return np.array(list(layout.values()))
    points = _among_neighbours(graph, given)
    if graph.graph.get("geographic"):
        points[:, 0] *= np.cos(np.radians(points[:, 1].mean()))
    return points


def _among_neighbours(graph: nx.Graph, given: list[tuple[float, float] | None]) -> np.ndarray:
    """Nodes without a position settle between their neighbours, a little apart."""
    lost = np.array([at is None for at in given])
    known = np.array([at[:2] for at in given if at is not None], dtype=float)
    if not lost.any():
        return known
    points = np.tile(known.mean(axis=0), (len(given), 1))
    points[~lost] = known
    links = nx.to_scipy_sparse_array(graph, weight=None)
    for _ in range(100):
        points[lost] = ((links @ points + points) / (links.sum(axis=1)[:, None] + 1))[lost]
    spread = 0.03 * (np.ptp(known, axis=0).max() or 1)
    points[lost] += np.random.default_rng(0).normal(0, spread, points[lost].shape)
    return points


def link_pieces(ends: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Straight pieces that draw the links, with parallel ones bowed apart.

    Returns the link of each piece, and the pieces as rows of x0, y0, x1, y1.
    """
    ends = np.sort(ends, axis=1)
    _, bundle, sizes = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    bundle = bundle.ravel()
    place = np.argsort(np.argsort(bundle, kind="stable")) - (np.cumsum(sizes) - sizes)[bundle]
    bow = (place - (sizes[bundle] - 1) / 2) * np.minimum(BOW, MAX_FAN / sizes[bundle])
    counts = np.where(bow == 0, 1, BOW_PIECES)
    link = np.repeat(np.arange(len(ends)), counts)
    step = np.arange(len(link)) - (np.cumsum(counts) - counts)[link]
    start = points[ends[link, 0]]
    along = points[ends[link, 1]] - start
    across = bow[link, None] * along[:, ::-1] * [-1, 1]
    shares = ((step + end)[:, None] / counts[link, None] for end in (0, 1))
    return link, np.hstack([start + t * along + 4 * t * (1 - t) * across for t in shares])


def arrowheads(ends: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each link as it is drawn, and its direction in degrees."""
    link, pieces = link_pieces(ends, points)
    counts = np.bincount(link)
    middle = pieces[np.cumsum(counts) - counts + counts // 2]
    spots = np.where(counts[:, None] % 2, (middle[:, :2] + middle[:, 2:]) / 2, middle[:, :2])
    east, north = (points[ends[:, 1]] - points[ends[:, 0]]).T
    return spots, np.degrees(np.arctan2(north, east))


def node_at(points: np.ndarray, spot: tuple[float, float]) -> int | None:
    """The node that a click meant, if any."""
    return _nearest(points - spot, points)


def link_at(ends: np.ndarray, points: np.ndarray, spot: tuple[float, float]) -> int | None:
    """The link that a click meant, if any."""
    link, pieces = link_pieces(ends, points)
    away, along = spot - pieces[:, :2], pieces[:, 2:] - pieces[:, :2]
    share = (away * along).sum(axis=1) / (along**2).sum(axis=1).clip(min=1e-300)
    piece = _nearest(away - share.clip(0, 1)[:, None] * along, points)
    return None if piece is None else int(link[piece])


def _nearest(offsets: np.ndarray, points: np.ndarray) -> int | None:
    distances = np.linalg.norm(offsets, axis=1)
    near = distances.min() <= REACH * np.ptp(points, axis=0).max()
    return int(distances.argmin()) if near else None


def label_sides(
    ends: np.ndarray, points: np.ndarray, failed: np.ndarray, nodes: np.ndarray
) -> np.ndarray:
    """For each of `nodes`, the one of `SIDES` where a label hides least, failed links above all."""
    directions = SIDES / np.linalg.norm(SIDES, axis=1, keepdims=True)
    middle, width = (points[:, 0].min() + points[:, 0].max()) / 2, np.ptp(points[:, 0]) or 1
    size, taken = LABEL * np.ptp(points, axis=0).max(), np.empty((0, 2))
    chosen = np.zeros(len(nodes), dtype=int)
    for index, node in enumerate(nodes):
        link, end = np.nonzero(ends == node)
        away = points[ends[link, 1 - end]] - points[node]
        away = away / np.linalg.norm(away, axis=1, keepdims=True).clip(min=1e-300)
        overlap = (directions @ away.T).clip(min=0) ** 2 @ np.where(failed[link], 10, 1)
        # Beside an outermost node, a label would run off the map.
        outward = SIDES[:, 0] * (points[node, 0] - middle) / width > 0.35
        spots = points[node] + SIDES * size * [0.6, 0.8]
        on_label = (np.abs(spots[:, None] - taken) < size).all(axis=2).any(axis=1)
        on_node = (np.abs(spots[:, None] - points) < size / 2).all(axis=2).any(axis=1)
        chosen[index] = np.argmin(overlap.round(1) + 2 * outward + 3 * on_node + 5 * on_label)
        taken = np.vstack([taken, spots[chosen[index]]])
    return SIDES[chosen]
