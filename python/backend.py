"""The build backend for pip (PEP 517 and 660). It runs make and packs what that built, so it needs no other package and no network.

make finds PETSc as always: by PETSC_DIR, PETSC_ARCH and SLEPC_DIR, or else the system's. It installs nothing.
pip's --config-settings build=FOLDER names the folder to build in, whose objects are reused.
"""
from __future__ import annotations

import base64
import hashlib
import io
import os
import re
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

VERSION = re.findall(r'QGNN_VERSION "(.*)"', Path("include/qgnn/sys.h").read_text())[0]
# petsc4py is left out. One that PETSc has built may be unknown to pip, which would then fetch another, with a PETSc of its own.
METADATA = f"""Metadata-Version: 2.1
Name: qgnn
Version: {VERSION}
Summary: Solves -(c u')' + p u = f on networks, from NetworkX, GeoPandas, arrays or files
License: BSD-2-Clause
Requires-Python: >=3.9
Requires-Dist: numpy>=1.23
""".encode()


def _make(goal: str, build: str) -> None:
    subprocess.run(["make", goal, f"BUILD={build}", "INSTALL_DEPS=no"], check=True)


def _contents(build: Path) -> dict[str, bytes]:
    """In place of its link the package gets the library itself, and beside that the GDAL module."""
    files = {f"qgnn/{path.name}": path for path in [*Path("python/qgnn").glob("*.py"), Path("python/qgnn/py.typed")]}
    files[f"qgnn/lib/libqgnn.so.{VERSION}"] = build / f"python/qgnn/lib/libqgnn.so.{VERSION}"
    files["qgnn/lib/qgnn/gdal.so"] = build / "lib/qgnn/gdal.so"
    return {name: path.read_bytes() for name, path in sorted(files.items()) if not name.endswith("gdal.so") or path.exists()}


def _write_wheel(wheel_directory: str, contents: dict[str, bytes]) -> str:
    tag, info = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform()), f"qgnn-{VERSION}.dist-info"
    contents[f"{info}/METADATA"] = METADATA
    contents[f"{info}/LICENSE"] = Path("LICENSE").read_bytes()
    contents[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: qgnn\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = [f"{name},sha256={base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip('=')},{len(data)}\n"
              for name, data in contents.items()]
    contents[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    wheel = f"qgnn-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return wheel


def build_wheel(wheel_directory: str, config_settings: dict[str, str] | None = None, metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        build = (config_settings or {}).get("build", scratch)
        _make("all", build)
        return _write_wheel(wheel_directory, _contents(Path(build)))


def build_editable(wheel_directory: str, config_settings: dict[str, str] | None = None, metadata_directory: str | None = None) -> str:
    """Points at the package that make builds. Its files are links to the sources, and a later make renews its library."""
    build = (config_settings or {}).get("build", "build")
    _make("all", build)
    return _write_wheel(wheel_directory, {"qgnn.pth": os.fsencode(Path(build, "python").resolve()) + b"\n"})


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """The tarball of make dist, with the metadata."""
    name = f"qgnn-{VERSION}.tar.gz"
    with tempfile.TemporaryDirectory() as scratch:
        _make("dist", scratch)
        with tarfile.open(Path(scratch, name)) as source, tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
            for member in source:
                archive.addfile(member, source.extractfile(member))
            entry = tarfile.TarInfo(f"qgnn-{VERSION}/PKG-INFO")
            entry.size = len(METADATA)
            archive.addfile(entry, io.BytesIO(METADATA))
    return name
