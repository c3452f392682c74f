"""What the user sets, which is saved with the .blend file."""

# Blender reads its properties from annotations that are calls.
# mypy: disable-error-code="valid-type"

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)


def is_empty(_: bpy.types.PropertyGroup, candidate: bpy.types.Object) -> bool:
    return bool(candidate.type == "EMPTY")


class ObjectSettings(bpy.types.PropertyGroup):
    partial: BoolProperty(name="Partial", description="This object shows only a part of the shape")
    mirror: BoolProperty(name="Mirror", description="Reflect it before matching, as a left hand to match a right one")
    weight: FloatProperty(name="Weight", description="Its share in a Morph", default=1, min=0, soft_max=1)
    region: StringProperty(name="Region", description="The vertex group of your own meshes that its key is limited to")


class Pin(bpy.types.PropertyGroup):
    first: PointerProperty(type=bpy.types.Object, poll=is_empty, name="Empty", description="A place on one object")
    second: PointerProperty(type=bpy.types.Object, poll=is_empty, name="Empty", description="That place on another")


class SceneSettings(bpy.types.PropertyGroup):
    candidate: IntProperty(
        name="Candidate", description="The match to take: 1 is the best, 2 the runner-up", default=1, min=1, soft_max=8
    )
    inputs: EnumProperty(
        name="Inputs",
        description="What counts as one shape",
        items=[
            ("CHARACTERS", "Characters", "An armature with its meshes, or a parent with its children"),
            ("COLLECTIONS", "Collections", "All that is in one collection"),
            ("OBJECTS", "Objects", "Each selected object"),
        ],
    )
    front: FloatProperty(name="Front", description="The width of a spread's front", default=0.15, min=0.01, max=1)
    roughness: FloatProperty(name="Roughness", description="How ragged that front is", default=0.3, min=0, max=1)
    pins: CollectionProperty(type=Pin)
    ignore_looks: BoolProperty(name="Ignore Looks", description="Take no evidence from pictures of the objects")
    ignore_rigs: BoolProperty(name="Ignore Rigs", description="Take no evidence from skeletons")
    network: StringProperty(
        name="Network",
        description="A folder with the model.safetensors of DINOv2-small. Without one, Hugging Face's cache is used",
        subtype="DIR_PATH",
    )


CLASSES = (ObjectSettings, Pin, SceneSettings)
