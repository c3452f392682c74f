"""Packs the extension and a wheel of Barymorph into the zip that Blender installs."""

import argparse
import zipfile
from pathlib import Path

FOLDER = Path(__file__).resolve().parent


def platform(tag: str) -> str:
    """Blender's name for the platform of a wheel's tag."""
    system = "linux" if "linux" in tag else "macos" if "macosx" in tag else "windows"
    return f"{system}-{'arm64' if tag.endswith(('arm64', 'aarch64')) else 'x64'}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    parser.add_argument("folder", type=Path, help="where the zip goes")
    arguments = parser.parse_args()
    wheel, extension = arguments.wheel, FOLDER / "extension"
    _, version, _, _, tag = wheel.stem.split("-")

    manifest = (extension / "blender_manifest.toml").read_text(encoding="utf-8")
    manifest += f'version = "{version}"\nplatforms = ["{platform(tag)}"]\nwheels = ["./wheels/{wheel.name}"]\n'
    path = arguments.folder / f"barymorph-{version}-blender-{platform(tag)}.zip"
    unfinished = path.with_suffix(".part")
    with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blender_manifest.toml", manifest)
        archive.write(wheel, f"wheels/{wheel.name}")
        for file in sorted([*extension.glob("*.py"), *FOLDER.parent.glob("LICENSE-*")]):
            archive.write(file, file.name)
    print(unfinished.replace(path))


if __name__ == "__main__":
    main()
