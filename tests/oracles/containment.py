"""Holds a half-space model against libigl's distances to a mesh. OpenCASCADE settles each point in dispute."""

import cadquery as cq
import igl
import numpy as np
from oracles.triangles import triangles


def containment_faults(shape, solid, radii=(0.2, 1.5, 12.0), count=30_000):
    """Return a line for each broken promise: material missing, or a point held that is too far from the material."""
    vertices, faces = triangles(shape)
    random = np.random.default_rng(0)
    boxes = solid.terms.boxes[random.integers(len(solid.terms.boxes), size=count)]
    on_faces = np.einsum(
        "ns,nsk->nk", random.dirichlet(np.ones(3), count), vertices[faces[random.integers(len(faces), size=count)]]
    )
    points = np.vstack(
        [
            random.uniform(vertices.min(axis=0) - 3, vertices.max(axis=0) + 3, (count, 3)),
            on_faces + random.normal(size=(count, 3)) * random.choice([0.03, 0.1, 0.5, 2, 15], (count, 1)),
            # The walls and corners of the model's own boxes are where it would go wrong.
            boxes[:, :3]
            + np.clip(random.uniform(-0.3, 1.3, (count, 3)), 1e-6, 1 - 1e-6) * (boxes[:, 3:] - boxes[:, :3]),
        ]
    )
    distances = np.sqrt(igl.point_mesh_squared_distance(points, vertices, faces)[0])
    distances[igl.fast_winding_number(vertices, faces, points) > 0.5] *= -1

    faults = []
    for radius in (0.0, *radii):
        held = (solid.grow(radius) if radius else solid).contains(points)
        most = 2 * radius + 0.2 if radius else 0.1
        lacking, beyond = np.flatnonzero(~held & (distances < radius)), np.flatnonzero(held & (distances > most))
        for row in lacking[np.argsort(distances[lacking])][:10]:
            if (exact := _exact_distance(shape, points[row])) < radius - 1e-4:
                faults.append(f"grown by {radius}, it lacks {points[row]}, at {exact:.4f}")
        for row in beyond[np.argsort(-distances[beyond])][:10]:
            if (exact := _exact_distance(shape, points[row])) > most:
                faults.append(f"grown by {radius}, it holds {points[row]}, at {exact:.4f}")
    return faults


def _exact_distance(shape, point):
    distance = cq.Vertex.makeVertex(*point).distance(cq.Compound.makeCompound(shape.Faces()))
    return -distance if any(solid.isInside(tuple(point), 1e-7) for solid in shape.Solids()) else distance
