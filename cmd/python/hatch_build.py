"""Puts the stemma binary into the wheel, and gives the wheel its version and its platform.

The binary is compiled from the clone that this folder is in. Three environment variables change that:

STEMMA_WHEEL_BINARY    a binary to pack instead
STEMMA_WHEEL_PLATFORM  its platform as Go names it, such as darwin/arm64; by default that of this Python
STEMMA_WHEEL_VERSION   the release, such as v1.2.0; by default what git describe says
"""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

HERE = Path(__file__).resolve().parent
CLONE = HERE.parent.parent
RELEASE_VARIABLE = "github.com/stemma-graph/stemma/cmd/internal/cli.release"

# The binary is static, so one wheel serves glibc and musl. macOS 12 is the oldest that Go 1.26 supports.
PLATFORM_TAGS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
}


def release() -> str:
    """Return the name of the release, as make dist has it, or "" if that is not known."""
    named = os.environ.get("STEMMA_WHEEL_VERSION")
    if named or not shutil.which("git") or not (CLONE / ".git").exists():
        return named or ""
    command = ["git", "describe", "--tags", "--always", "--dirty"]
    return subprocess.run(command, cwd=CLONE, capture_output=True, text=True, check=False).stdout.strip()


def python_version(name: str) -> str:
    """Spell a release as Python's packaging asks: v1.2.0-3-gabc is 1.2.0+3.gabc, and a bare commit abc is 0+abc."""
    tag = re.match(r"v?(\d+(?:\.\d+)+)(?:-?(alpha|beta|rc)\.?(\d+))?", name)
    public = "".join(tag.groups("")) if tag else "0"
    local = ".".join(re.findall(r"[A-Za-z0-9]+", name[tag.end() :] if tag else name))
    return f"{public}+{local}" if local else public


def own_platform() -> str:
    """Return the platform of this Python, in Go's words if it is one of PLATFORM_TAGS."""
    machine = platform.machine().lower()
    system = "windows" if sys.platform == "win32" else sys.platform
    return system + "/" + {"x86_64": "amd64", "aarch64": "arm64"}.get(machine, machine)


def platform_tag(target: str) -> str:
    if target in PLATFORM_TAGS:
        return PLATFORM_TAGS[target]
    if target == own_platform():
        return re.sub(r"[-.]", "_", sysconfig.get_platform())
    sys.exit(f"stemma has no wheel for the platform {target}; there are {', '.join(PLATFORM_TAGS)}")


def compile_binary(binary: Path, target: str) -> None:
    if not (CLONE / "go.mod").exists():
        sys.exit("stemma's Go source is missing; build the package in a whole clone, with pip install ./cmd/python")
    if not shutil.which("go"):
        sys.exit(
            "stemma is written in Go, and there is no go on the PATH. Install Go 1.26 or later, "
            "or install a wheel that make dist has built, or name a ready binary in STEMMA_WHEEL_BINARY."
        )
    environment = os.environ | {"CGO_ENABLED": "0"}
    if target in PLATFORM_TAGS:
        environment["GOOS"], environment["GOARCH"] = target.split("/")
    link_flags = f"-s -w -X {RELEASE_VARIABLE}={release()}"
    command = ["go", "build", "-trimpath", "-ldflags", link_flags, "-o", str(binary), "./cmd/stemma"]
    if subprocess.run(command, cwd=CLONE, env=environment, check=False).returncode != 0:
        sys.exit("go build could not compile stemma; its message is above")


def copy_binary(ready: str, binary: Path) -> None:
    # pip runs this file in another folder than the one where the variable was set.
    if not os.path.isabs(ready) or not os.path.isfile(ready):
        sys.exit(f"STEMMA_WHEEL_BINARY must be the absolute path of a file, and {ready} is not")
    shutil.copyfile(ready, binary)


class VersionHook(MetadataHookInterface):
    def update(self, metadata):
        metadata["version"] = python_version(release())


class BinaryHook(BuildHookInterface):
    def initialize(self, version, build_data):
        target = os.environ.get("STEMMA_WHEEL_PLATFORM") or own_platform()
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + platform_tag(target)
        name = "stemma.exe" if target.startswith("windows/") else "stemma"
        self.scratch = tempfile.TemporaryDirectory()
        if version == "editable":  # the package is imported from where it lies
            binary = HERE / "src" / "stemma" / "bin" / name
            binary.parent.mkdir(exist_ok=True)
        else:
            binary = Path(self.scratch.name, name)
            build_data["force_include"][str(binary)] = f"stemma/bin/{name}"
        ready = os.environ.get("STEMMA_WHEEL_BINARY")
        if ready:
            copy_binary(ready, binary)
        else:
            compile_binary(binary, target)
        binary.chmod(0o755)
        if (CLONE / "LICENSE").exists():
            build_data["force_include"][str(CLONE / "LICENSE")] = "stemma/LICENSE"

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()
