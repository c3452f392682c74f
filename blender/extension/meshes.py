"""Objects as arrays in world space, and arrays as objects and shape keys."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np
from mathutils.kdtree import KDTree
from numpy.typing import NDArray

import barymorph

Floats = NDArray[np.float64]
Position = tuple[float, float, float]

# A vertex lies on a mirror's plane if it is within this share of the mesh's size.
ON_PLANE = 1e-4
# From Blender's coordinates to glTF's.
UPRIGHT: Floats = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]], np.float64)


def coordinates(points: bpy.types.bpy_prop_collection) -> Floats:
    values = np.empty(3 * len(points), np.float32)
    points.foreach_get("co", values)
    return values.reshape(-1, 3).astype(np.float64)


def basis(mesh: bpy.types.Mesh) -> Floats:
    return coordinates(mesh.shape_keys.reference_key.data if mesh.shape_keys else mesh.vertices)


def moved(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def positions(of: barymorph.Input) -> Floats:
    """Those of its vertices, since every input here is a mesh."""
    return np.asarray(of.positions, np.float64)


def mirrors(of: bpy.types.Object) -> list[bpy.types.MirrorModifier]:
    return [modifier for modifier in of.modifiers if modifier.type == "MIRROR" and modifier.show_viewport]


@dataclass(frozen=True)
class Surface:
    """A copy of an object's triangles, which another thread may use."""

    name: str
    local: Floats
    triangles: NDArray[np.int32]
    matrix: Floats

    @classmethod
    def of_mesh(cls, owner: bpy.types.Object, mesh: bpy.types.Mesh, local: Floats) -> "Surface":
        mesh.calc_loop_triangles()
        triangles = np.empty((len(mesh.loop_triangles), 3), np.int32)
        mesh.loop_triangles.foreach_get("vertices", triangles.ravel())
        matrix = np.array(owner.matrix_world, np.float64)
        if not len(triangles):
            raise ValueError(f"{owner.name} has no faces")
        if np.linalg.det(matrix) == 0:
            raise ValueError(f"{owner.name} has a scale of zero")
        return cls(owner.name, local, triangles[:, ::-1] if np.linalg.det(matrix) < 0 else triangles, matrix)

    @classmethod
    def as_seen(cls, of: bpy.types.Object, context: bpy.types.Context) -> "Surface":
        """With its modifiers, keys and pose."""
        evaluated = of.evaluated_get(context.evaluated_depsgraph_get())
        mesh = evaluated.to_mesh()
        try:
            if mesh is None:
                raise ValueError(f"{of.name} has no faces")
            return cls.of_mesh(evaluated, mesh, coordinates(mesh.vertices))
        finally:
            evaluated.to_mesh_clear()

    @classmethod
    def at_rest(cls, of: bpy.types.Object, context: bpy.types.Context) -> "Surface":
        """Its own vertices as shape keys move them, followed by any that Mirror modifiers add."""
        own = cls.of_mesh(of, of.data, basis(of.data))
        if not mirrors(of):
            return own
        copy, mesh = of.copy(), of.data.copy()
        try:
            copy.data = mesh
            copy.shape_key_clear()
            mesh.vertices.foreach_set("co", own.local.ravel())
            for modifier in list(copy.modifiers):
                if modifier.type != "MIRROR":
                    copy.modifiers.remove(modifier)
            copy.hide_viewport = False
            context.scene.collection.objects.link(copy)
            whole = cls.as_seen(copy, context)
        finally:
            bpy.data.objects.remove(copy)
            bpy.data.meshes.remove(mesh)
        first, reach = whole.local[: len(own.local)], max(mirror.merge_threshold for mirror in mirrors(of))
        # Bisecting takes vertices away.
        if first.shape != own.local.shape or not np.allclose(first, own.local, atol=reach):
            return own
        return cls(own.name, whole.local, whole.triangles, own.matrix)

    def world(self) -> Floats:
        return moved(self.local, self.matrix)

    def upright(self) -> "Surface":
        """In the coordinates of a glTF file, so that it stands as the characters do."""
        return replace(self, matrix=UPRIGHT @ self.matrix)

    def as_input(self) -> barymorph.Input:
        return barymorph.Input.mesh(self.world(), self.triangles, self.name)


def group_weights(of: bpy.types.Object, name: str) -> Floats:
    """The weight of each vertex in the vertex group of this name, which it need not have."""
    number = of.vertex_groups.find(name)
    return np.array(
        [sum(it.weight for it in vertex.groups if it.group == number) for vertex in of.data.vertices], float
    )


def nearest(points: Floats, queries: Floats) -> NDArray[np.int64]:
    """For each query, the number of the nearest point."""
    tree = KDTree(len(points))
    for number, point in enumerate(points.tolist()):
        tree.insert(point, number)
    tree.balance()
    return np.array([tree.find(query)[1] for query in queries.tolist()], np.int64)


def add_keys(to: bpy.types.Object, names: Sequence[str], shapes: Sequence[Floats]) -> None:
    """Adds a key at value 0 for each shape, which is in the object's own space and may have more vertices."""
    rest = basis(to.data)
    # The two halves of a mirrored mesh must still meet.
    planes = [any(mirror.use_axis[axis] and not mirror.mirror_object for mirror in mirrors(to)) for axis in range(3)]
    held = (np.abs(rest) <= ON_PLANE * np.ptp(rest, axis=0).max()) & planes
    if not to.data.shape_keys:
        to.shape_key_add(name="Basis", from_mix=False)
    for name, shape in zip(names, shapes, strict=True):
        key = to.shape_key_add(name=name, from_mix=False)
        key.data.foreach_set("co", np.where(held, rest, shape[: len(rest)]).astype(np.float32).ravel())
        key.value = 0.0
    to.data.update()


def new_object(context: bpy.types.Context, name: str, shape: barymorph.Shape) -> bpy.types.Object:
    """Adds a mesh object, and makes it the only one selected."""
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(shape.vertices.tolist(), [], shape.faces.tolist())
    made = bpy.data.objects.new(name, mesh)
    context.collection.objects.link(made)
    for other in context.view_layer.objects.selected.values():
        other.select_set(False)
    made.select_set(True)
    context.view_layer.objects.active = made
    return made
