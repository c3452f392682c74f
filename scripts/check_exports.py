"""Read Barymorph's exports with other people's readers: trimesh, NumPy, Khronos's glTF validator and Pixar's USD.

Usage: check_exports.py BINARY. `./test` installs the readers and runs this.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import trimesh
from pxr import Usd, UsdGeom, UsdSkel, UsdValidation

ROOT = Path(__file__).resolve().parent.parent
# The validator's severities. A skinned mesh under an armature, as FBX has it, gets a warning.
ERROR, WARNING = 0, 1
VALIDATE = """
const read = file => new Uint8Array(require('fs').readFileSync(file));
const beside = async uri => read(require('path').join(process.argv[1], '..', decodeURIComponent(uri)));
require('gltf-validator').validateBytes(read(process.argv[1]), {externalResourceFunction: beside})
    .then(report => console.log(JSON.stringify(report)))
"""


class Session:
    """A solved session in a scratch folder."""

    def __init__(self, binary: str, folder: Path, inputs: list[Path]) -> None:
        self.binary, self.folder, self.path = binary, folder, folder / "session.bary"
        self.facts = json.loads(self.run("solve", *inputs, "-o", self.path, "--json"))

    def run(self, *words: str | Path) -> bytes:
        return subprocess.run([self.binary, *words], check=True, stdout=subprocess.PIPE).stdout

    def export(self, name: str, *what: str) -> Path:
        self.run("export", self.path, *what, "-o", self.folder / name)
        return self.folder / name


def check(holds: object, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}")


def load(path: Path) -> trimesh.Trimesh:
    return trimesh.load_mesh(path, process=False)


def validate(path: Path, *, morphs: bool = False, plays: bool = False, bar: int = WARNING) -> None:
    report = json.loads(subprocess.run(["node", "-e", VALIDATE, path], check=True, stdout=subprocess.PIPE).stdout)
    faults = [message for message in report["issues"]["messages"] if message["severity"] <= bar]
    check(not faults, f"{path.name} passes the validator {faults or ''}")
    found = report["info"]["hasMorphTargets"], report["info"]["animationCount"]
    check(found == (morphs, int(plays)), f"{path.name} has the morph targets and animations that it should")


def check_meshes(session: Session, *, textured: bool) -> None:
    paths = [session.export(f"shape.{kind}", "--weights", "1,2") for kind in ("off", "obj", "ply", "stl", "glb")]
    first = load(paths[0])
    check(len(first.faces) == session.facts["faces"] and first.volume > 0, "the mesh is whole and faces outwards")
    for path in paths[1:]:
        mesh = load(path)
        check(np.allclose(mesh.triangles, first.triangles, atol=1e-6), f"{path.name} has the same triangles")
        if path.suffix == ".stl":
            continue
        if textured:
            uvs = getattr(mesh.visual, "uv", np.zeros((0, 2)))
            check(np.isclose(uvs, [0.625, 0.75]).all(1).any(), f"{path.name} has the texture coordinates")
        elif path.suffix != ".glb":
            colours = getattr(mesh.visual, "vertex_colors", np.zeros((0, 4)))
            check(len(np.unique(colours, axis=0)) > 100, f"{path.name} has colours")
    validate(paths[-1])
    validate(session.export("registered.glb", "--registered", "2"))
    validate(session.export("keys.glb", "--shape-keys"), morphs=True)
    validate(session.export("animation.glb", "--animation", "--embedding", "rigid"), morphs=True, plays=True)


def check_models(session: Session) -> None:
    """Input 2 has a texture, a rig, a shape key and an animation."""
    for colouring in ("material", "none"):
        validate(session.export(f"{colouring}.glb", "--weights", "1,2", "--colouring", colouring, "--frame", "files"))
    validate(session.export("dressed-keys.glb", "--shape-keys", "--colouring", "material"), morphs=True)
    validate(session.export("own.glb", "--weights", "1,2", "--topology", "1"))
    validate(session.export("own-keys.glb", "--shape-keys", "--topology", "1"), morphs=True)
    validate(session.export("rigged-keys.glb", "--shape-keys", "--topology", "2"), morphs=True, plays=True)
    validate(session.export("rebound.glb", "--registered", "1", "--topology", "2"), morphs=True, plays=True)
    for weights in ("2,1", "1,2"):
        toned = session.export("toned.glb", "--weights", weights, "--topology", "heaviest")
        # A skinned mesh hangs on the node that places the model, which the validator finds needless.
        validate(toned, morphs=weights == "1,2", plays=weights == "1,2", bar=ERROR)
    validate(session.export("pages.glb", "--animation", "--topology", "heaviest"), morphs=True, plays=True)
    baked = load(session.export("dressed.obj", "--weights", "1,2", "--colouring", "material"))
    check(getattr(getattr(baked.visual, "material", None), "image", None), "dressed.obj has its texture")


def skinned(path: Path, seconds: float) -> np.ndarray:
    """The vertices of a USD as Pixar's own code poses them."""
    stage = Usd.Stage.Open(str(path))
    stage.SetEditTarget(stage.GetSessionLayer())
    UsdSkel.BakeSkinning(stage.Traverse())
    time, places = seconds * stage.GetTimeCodesPerSecond(), []
    for mesh in (UsdGeom.Mesh(prim) for prim in stage.Traverse() if prim.IsA(UsdGeom.Mesh)):
        matrix = np.array(mesh.ComputeLocalToWorldTransform(time))
        places.append(np.array(mesh.GetPointsAttr().Get(time)) @ matrix[:3, :3] + matrix[3, :3])
    return np.concatenate(places)


def check_scenes(session: Session) -> None:
    """Input 2 has a texture, a rig, a shape key and an animation."""
    own = ("--weights", "1,2", "--topology", "heaviest")
    validate(session.export("a model.gltf", *own), morphs=True, plays=True, bar=ERROR)
    # A build of USD without its renderer has no definitions of shaders to check against.
    every = UsdValidation.ValidationRegistry().GetOrLoadAllValidators()
    checker = UsdValidation.ValidationContext([it for it in every if "SdrCompliance" not in it.GetMetadata().name])
    for name, what in [("own", own), ("common", ("--weights", "1,2")), ("keys", ("--shape-keys",))]:
        for path in (session.export(f"{name} 1.{kind}", *what) for kind in ("usda", "usdc", "usdz")):
            faults = [fault.GetMessage() for fault in checker.Validate(Usd.Stage.Open(str(path)))]
            check(not faults, f"{path.name} passes Pixar's checker {faults or ''}")
    start, end = (skinned(session.folder / "own 1.usda", seconds) for seconds in (0, 1))
    check(np.abs(end - start).max() > 0.05, "Pixar's skinning plays the clip")
    check(np.allclose(skinned(session.folder / "own 1.usdz", 1), end, atol=1e-5), "text and binary play alike")


def check_rewriting(binary: str, folder: Path, samples: Path) -> None:
    for name, plays in [("step-rigged.fbx", True), ("step-draco.glb", False)]:
        session = Session(binary, folder, [samples / name, samples / "step.obj"])
        for flags in ([], ["--uncompressed"]):
            keyed = session.export(f"{name}.glb", "--shape-keys", "--topology", "1", *flags)
            validate(keyed, morphs=True, plays=plays, bar=ERROR)


def check_clouds(session: Session) -> None:
    points = np.loadtxt(session.export("cloud.csv", "--weights", "1,2"), delimiter=",")
    cloud = trimesh.load(session.export("cloud.ply", "--weights", "1,2"))
    check(isinstance(cloud, trimesh.PointCloud) and np.allclose(cloud.vertices, points), "cloud.ply has the points")
    validate(session.export("cloud.glb", "--weights", "1,2"))
    validate(session.export("cloud-keys.glb", "--shape-keys"), morphs=True)


def check_gauges(session: Session, gauges: list[Path]) -> None:
    plan = np.loadtxt(session.export("plan.csv", "--plan"), delimiter=",", skiprows=1)
    first, second = (np.load(path)[np.ix_(p, p)] for path, p in zip(gauges, plan[:, 1:].T.astype(int), strict=True))
    gauge = np.load(session.export("gauge.npy", "--gauge", "--weights", "1,3"))
    check(np.allclose(gauge, 0.25 * first + 0.75 * second, atol=1e-6), "gauge.npy is the weighted mean gauge")
    check(np.array_equal(np.load(session.export("measure.npy", "--measure")), plan[:, 0]), "measure.npy is the plan's")


def main() -> None:
    binary, samples = sys.argv[1], ROOT / "tests/files"
    with tempfile.TemporaryDirectory() as scratch:
        folder, random = Path(scratch), np.random.default_rng(0)
        awkward = Path(shutil.copy(ROOT / "assets/fox.ply", folder / '=狐, "fox".ply'))
        check_meshes(Session(binary, folder, [ROOT / "assets/bear.ply", awkward]), textured=False)
        check_meshes(Session(binary, folder, [samples / "step.obj", samples / "step.ply"]), textured=True)
        dressed = Session(binary, folder, [samples / "step.obj", samples / "step-dressed.glb"])
        check_models(dressed)
        check_scenes(dressed)
        check_rewriting(binary, folder, samples)
        clouds, gauges = [folder / "a.npy", folder / "b.npy"], [folder / "g.npy", folder / "h.npy"]
        for cloud, gauge, shape in zip(clouds, gauges, [(30, 2), (40, 5)], strict=True):
            points = random.normal(size=shape)
            np.save(cloud, points)
            np.save(gauge, np.linalg.norm(points[:, None] - points, axis=2))
        check_clouds(Session(binary, folder, clouds))
        check_gauges(Session(binary, folder, gauges), gauges)


if __name__ == "__main__":
    main()
