"""What the buttons that solve have in common: another thread, progress, and Esc."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import bpy
import numpy as np

import barymorph

from .fields import fields
from .grouping import inputs
from .meshes import Floats, basis
from .problem import Problem

# It puts a result into the scene, and returns what the user should know of it.
Apply = Callable[[bpy.types.Context], list[str]]
# It works the result out, on the other thread.
Work = Callable[[barymorph.Session], Apply]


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


class Held:
    """Objects that a result is for. An undo during the solve frees those that Python held, so they are found again."""

    def __init__(self, objects: Sequence[bpy.types.Object]) -> None:
        self.states = [(each.session_uid, each.name, self.shape(each)) for each in objects]

    @staticmethod
    def shape(of: bpy.types.Object) -> Floats:
        return basis(of.data) if of.type == "MESH" else np.empty(0)

    def objects(self) -> list[bpy.types.Object]:
        known = {each.session_uid: each for each in bpy.data.objects}
        for identity, name, shape in self.states:
            if identity not in known or not np.array_equal(self.shape(known[identity]), shape, equal_nan=True):
                raise ValueError(f"{name} has changed since the solve began")
        return [known[identity] for identity, _, _ in self.states]


class Solving(bpy.types.Operator):
    """Solves on another thread. From a button it is modal and Blender stays live; from a script it waits."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        for holds, reason in [
            (status.cancel is None, "Another match is being solved"),
            (context.mode == "OBJECT", "Only in Object Mode"),
            (len(inputs(context)) > 1, "Select two or more shapes; the active one needs a mesh"),
        ]:
            if not holds:
                cls.poll_message_set(reason)
                return False
        return True

    def prepare(self, context: bpy.types.Context) -> tuple[Problem, Work]:
        raise NotImplementedError

    def refuse(self, cause: object) -> set[str]:
        text = str(cause)
        status.summary, status.warning, status.notes = "", text, []
        self.report({"ERROR"}, text)
        return {"CANCELLED"}

    def begin(self, context: bpy.types.Context) -> None:
        problem, derive = self.prepare(context)
        self.stop = status.cancel = cancel = threading.Event()
        status.advance(0.0, "Starting")

        def work() -> tuple[barymorph.Session, Apply]:
            session = problem.solve(status.advance, cancel)
            return session, derive(session)

        pool = ThreadPoolExecutor(1)
        self.future: Future[tuple[barymorph.Session, Apply]] = pool.submit(work)
        pool.shutdown(wait=False)

    def finish(self, context: bpy.types.Context) -> set[str]:
        try:
            session, apply = self.future.result()
            remarks = apply(context)
        except (ValueError, OSError, RuntimeError) as cause:
            return self.refuse(cause)
        finally:
            status.stop()
        status.summary = f"Candidate {session.candidate + 1} of {max(len(session.candidates), 1)}"
        status.notes, doubt = session.explain(fields)
        status.warning = ". ".join([doubt, *remarks] if doubt else remarks)
        self.report({"WARNING" if status.warning else "INFO"}, status.warning or status.summary)
        return {"FINISHED"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.begin(context)
        except (ValueError, OSError, RuntimeError) as cause:
            return self.refuse(cause)
        return self.finish(context)

    def invoke(self, context: bpy.types.Context, _: bpy.types.Event) -> set[str]:
        try:
            self.begin(context)
        except (ValueError, OSError, RuntimeError) as cause:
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
