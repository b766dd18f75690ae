"""Lines of sight past a triangle mesh."""

import numpy as np
from embreex.mesh_construction import TriangleMesh
from embreex.rtcore_scene import EmbreeScene

from holocell.geometry.mesh import Mesh


class RayCaster:
    """Tells which rays a mesh stops. Both sides of a face stop them."""

    def __init__(self, mesh: Mesh) -> None:
        self._scene = EmbreeScene()
        TriangleMesh(self._scene, mesh.vertices.astype(np.float32), mesh.faces.astype(np.int32))

    def is_blocked(self, origins: np.ndarray, directions: np.ndarray) -> np.ndarray:
        """Return whether each endless ray meets the mesh; both arrays are (N, 3)."""
        hits = self._scene.run(origins.astype(np.float32), directions.astype(np.float32), query="OCCLUDED")
        return hits != -1
