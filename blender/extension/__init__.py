"""Shape keys and morphs between meshes of any topology."""

import bpy

from . import operators, panel, pins, properties, solving, transfers

CLASSES = (*properties.CLASSES, *operators.CLASSES, *transfers.CLASSES, *pins.CLASSES, *panel.CLASSES)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Object.barymorph = bpy.props.PointerProperty(type=properties.ObjectSettings)
    bpy.types.Scene.barymorph = bpy.props.PointerProperty(type=properties.SceneSettings)


def unregister() -> None:
    solving.status.stop()
    del bpy.types.Scene.barymorph
    del bpy.types.Object.barymorph
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
