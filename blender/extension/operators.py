"""Add as Shape Keys, Morph, and the two buttons for pins."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import bpy
import numpy as np

import barymorph

from .fields import fields
from .meshes import Surface, add_keys, basis, moved, new_object
from .problem import Problem, selection


@dataclass
class Status:
    """The solve that is running, and what the last one had to say."""

    cancel: threading.Event | None = None
    fraction: float = 0.0
    stage: str = ""
    summary: str = ""
    warning: str = ""
    notes: list[str] = field(default_factory=list)

    def advance(self, fraction: float, stage: str) -> None:
        self.fraction, self.stage = fraction, stage

    def stop(self) -> None:
        if self.cancel:
            self.cancel.set()
        self.cancel = None


status = Status()


class Solving(bpy.types.Operator):
    """Solves on another thread. From a button it is modal and Blender stays live; from a script it waits."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        for holds, reason in [
            (status.cancel is None, "Another match is being solved"),
            (context.mode == "OBJECT", "Only in Object Mode"),
            (len(selection(context)) > 1, "Select two or more objects, with a mesh as the active one"),
        ]:
            if not holds:
                cls.poll_message_set(reason)
                return False
        return True

    def active_surface(self, context: bpy.types.Context) -> Surface:
        raise NotImplementedError

    @staticmethod
    def shapes(session: barymorph.Session) -> list[barymorph.Shape]:
        """What `apply` needs, worked out on the other thread."""
        raise NotImplementedError

    def apply(self, context: bpy.types.Context, shapes: list[barymorph.Shape]) -> None:
        raise NotImplementedError

    def refuse(self, cause: object) -> set[str]:
        text = str(cause)
        status.summary, status.warning, status.notes = "", text, []
        self.report({"ERROR"}, text)
        return {"CANCELLED"}

    def begin(self, context: bpy.types.Context) -> None:
        self.identity = context.active_object.session_uid
        self.smooth = any(polygon.use_smooth for polygon in context.active_object.data.polygons[:1])
        self.problem = problem = Problem.of(context, self.active_surface(context))
        self.stop = status.cancel = cancel = threading.Event()
        status.advance(0.0, "Starting")
        shapes = self.shapes

        def work() -> tuple[barymorph.Session, list[barymorph.Shape]]:
            session = problem.solve(status.advance, cancel)
            return session, shapes(session)

        pool = ThreadPoolExecutor(1)
        self.future: Future[tuple[barymorph.Session, list[barymorph.Shape]]] = pool.submit(work)
        pool.shutdown(wait=False)

    def finish(self, context: bpy.types.Context) -> set[str]:
        try:
            session, shapes = self.future.result()
            self.apply(context, shapes)
        except (ValueError, OSError, RuntimeError) as cause:
            return self.refuse(cause)
        finally:
            status.stop()
        status.summary = f"Candidate {session.candidate + 1} of {max(len(session.candidates), 1)}"
        status.notes, doubt = session.explain(fields)
        status.warning = doubt or ""
        self.report({"WARNING" if doubt else "INFO"}, status.warning or status.summary)
        return {"FINISHED"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.begin(context)
        except ValueError as cause:
            return self.refuse(cause)
        return self.finish(context)

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        try:
            self.begin(context)
        except ValueError as cause:
            return self.refuse(cause)
        self.timer = context.window_manager.event_timer_add(0.1, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if (event.type == "ESC" and event.value == "PRESS") or self.stop.is_set():
            self.cancel(context)
            return {"CANCELLED"}
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        if not self.future.done():
            show(context, f"Barymorph: {status.stage}, {status.fraction:.0%}. Esc cancels")
        elif context.mode != "OBJECT":
            show(context, "Barymorph: return to Object Mode for the result. Esc cancels")
        else:
            self.cancel(context)
            return self.finish(context)
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        """Blender calls this too, when the file or the window closes."""
        status.stop()
        context.window_manager.event_timer_remove(self.timer)
        show(context, None)


def show(context: bpy.types.Context, text: str | None) -> None:
    if context.workspace:
        context.workspace.status_text_set(text)
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


class BARYMORPH_OT_add_as_shape_keys(Solving):
    """Add the selected objects to the active one as shape keys, whatever their topology"""

    bl_idname = "barymorph.add_as_shape_keys"
    bl_label = "Add as Shape Keys"

    def active_surface(self, context: bpy.types.Context) -> Surface:
        active = context.active_object
        if active.library or active.data.library or active.data.override_library:
            raise ValueError(f"{active.name} is linked from another file, so it can take no shape keys")
        self.rest = basis(active.data)
        return Surface.at_rest(active, context)

    @staticmethod
    def shapes(session: barymorph.Session) -> list[barymorph.Shape]:
        return [barymorph.Shape(key, np.empty((0, 3), np.int64)) for key in session.shape_keys(0)[1:]]

    def apply(self, context: bpy.types.Context, shapes: list[barymorph.Shape]) -> None:
        own, *others = self.problem.surfaces
        # An undo during the solve frees the objects that Python held.
        active = next((each for each in bpy.data.objects if each.session_uid == self.identity), None)
        if active is None or not np.array_equal(basis(active.data), self.rest, equal_nan=True):
            raise ValueError(f"{own.name} has changed since the solve began")
        back = np.linalg.inv(own.matrix).astype(np.float64)
        add_keys(active, [other.name for other in others], [moved(shape.vertices, back) for shape in shapes])


class BARYMORPH_OT_morph(Solving):
    """Make a new object with a shape key for each selected one, which it matches exactly"""

    bl_idname = "barymorph.morph"
    bl_label = "Morph"

    def active_surface(self, context: bpy.types.Context) -> Surface:
        return Surface.as_seen(context.active_object, context)

    @staticmethod
    def shapes(session: barymorph.Session) -> list[barymorph.Shape]:
        return [session.shape(weights) for weights in [None, *np.eye(len(session.inputs))]]

    def apply(self, context: bpy.types.Context, shapes: list[barymorph.Shape]) -> None:
        (middle, *corners), surfaces = shapes, self.problem.surfaces
        made = new_object(context, "Morph", middle)
        add_keys(made, [surface.name for surface in surfaces], [corner.vertices for corner in corners])
        if self.smooth:
            made.data.shade_smooth()
        # It stands to the right of the selection.
        right = max(surface.world()[:, 0].max() for surface in surfaces)
        reach = max(np.abs(corner.vertices[:, 0]).max() for corner in corners)
        first = surfaces[0].world()
        made.location = first.min(axis=0) - corners[0].vertices.min(axis=0)
        made.location.x = right + 1.2 * reach


class BARYMORPH_OT_add_pin(bpy.types.Operator):
    """Add a pin, from the two selected empties if there are two. Each marks the same place on another object"""

    bl_idname = "barymorph.add_pin"
    bl_label = "Add Pin"
    bl_options = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        pin = context.scene.barymorph.pins.add()
        empties = [each for each in context.selected_objects if each.type == "EMPTY"]
        if len(empties) == 2:
            pin.first, pin.second = empties
        return {"FINISHED"}


class BARYMORPH_OT_remove_pin(bpy.types.Operator):
    """Remove this pin, and keep its empties"""

    bl_idname = "barymorph.remove_pin"
    bl_label = "Remove Pin"
    bl_options = {"UNDO", "INTERNAL"}

    index: bpy.props.IntProperty()  # type: ignore[valid-type]

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.scene.barymorph.pins.remove(self.index)
        return {"FINISHED"}


CLASSES = (BARYMORPH_OT_add_as_shape_keys, BARYMORPH_OT_morph, BARYMORPH_OT_add_pin, BARYMORPH_OT_remove_pin)
