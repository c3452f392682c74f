import os
import sys
import tempfile

import pytest

# Blender reads this when it is imported. It keeps the test out of the user's own extensions.
HOME = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = HOME.name


@pytest.fixture(scope="session")
def extension():
    """Installs the zip that the variable EXTENSION names, as Install from Disk does."""
    import bpy

    bpy.ops.extensions.package_install_files(
        filepath=os.environ["EXTENSION"], repo="user_default", enable_on_install=True
    )
    assert sys.modules["barymorph"].__file__.startswith(HOME.name)
    yield sys.modules["bl_ext.user_default.barymorph"]
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.barymorph")
    assert not hasattr(bpy.types.Scene, "barymorph")


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main():
    """Ends with the tests' verdict. As a module, Blender crashes at exit once a property has had a `poll`."""
    verdict = yield
    HOME.cleanup()
    sys.stdout.flush()
    os._exit(verdict)
