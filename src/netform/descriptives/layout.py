"""Where to put each person in a drawing of a network."""

import numpy as np
from scipy.spatial.distance import cdist

_STEPS = 150
#: Each step, people are pushed away from this many others only, so that its cost grows with the size alone.
_REPELLERS = 300
_GRAVITY = 0.5


def spring_layout(edges: np.ndarray, size: int, random: np.random.Generator) -> np.ndarray:
    """Positions by the forces of Fruchterman and Reingold (1991), with a pull that keeps isolates in view."""
    positions = random.normal(scale=np.sqrt(size) / 2, size=(size, 2))
    for reach in np.geomspace(np.sqrt(size) / 2, 0.02, _STEPS):
        others = positions[random.permutation(size)[:_REPELLERS]]
        push = size / len(others) / (cdist(positions, others, "sqeuclidean") + 0.01)
        force = positions * (push.sum(axis=1, keepdims=True) - _GRAVITY) - push @ others
        spans = positions[edges[:, 1]] - positions[edges[:, 0]]
        pull = spans * np.linalg.norm(spans, axis=1, keepdims=True) / 4
        np.add.at(force, edges[:, 0], pull)
        np.subtract.at(force, edges[:, 1], pull)
        positions += force * reach / np.maximum(np.linalg.norm(force, axis=1, keepdims=True), reach)
    # Isolates drift far out. Drawing them in leaves the room to the others.
    positions -= np.median(positions, axis=0)
    radii = np.linalg.norm(positions, axis=1, keepdims=True) + 1e-9
    rim = np.quantile(radii[np.unique(edges)] if len(edges) else radii, 0.93)
    return positions * np.minimum(radii, 0.8 * rim + 0.2 * radii) / radii
