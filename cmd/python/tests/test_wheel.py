"""Building the wheel. Small files stand in for the binaries, which take minutes to compile."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import stemma


def build(checkout, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("STEMMA_WHEEL")}
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", os.getcwd()]
    return subprocess.run(
        command, cwd=checkout / "cmd/python", env=environment | variables, capture_output=True, text=True
    )


def test_the_package_under_test_is_the_installed_one(checkout):
    assert not Path(stemma.__file__).is_relative_to(checkout / "cmd")
    assert Path(stemma.__file__).with_name("py.typed").exists()


@pytest.mark.parametrize(
    ("platform", "release", "name"),
    [
        ("linux/amd64", "v1.2.0", "1.2.0-py3-none-manylinux_2_17_x86_64.musllinux_1_1_x86_64"),
        ("linux/arm64", "v1.2.0-rc.1", "1.2.0rc1-py3-none-manylinux_2_17_aarch64.musllinux_1_1_aarch64"),
        ("darwin/amd64", "v1.2.0-3-gabc-dirty", "1.2.0+3.gabc.dirty-py3-none-macosx_12_0_x86_64"),
        ("darwin/arm64", "12ab34c", "0+12ab34c-py3-none-macosx_12_0_arm64"),
        ("windows/amd64", "v1.2.0", "1.2.0-py3-none-win_amd64"),
    ],
)
def test_a_wheel_is_named_for_its_platform_and_release(checkout, tmp_path, platform, release, name):
    Path("ready").write_text(platform)
    built = build(
        checkout,
        STEMMA_WHEEL_BINARY=str(tmp_path / "ready"),
        STEMMA_WHEEL_PLATFORM=platform,
        STEMMA_WHEEL_VERSION=release,
    )
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(f"stemma-{name}.whl") as wheel:
        binary = wheel.getinfo("stemma/bin/stemma" + (".exe" if "windows" in platform else ""))
        assert wheel.read(binary) == platform.encode()
        assert binary.external_attr >> 16 & 0o111 == 0o111


def test_go_compiles_the_binary_in_the_clone(checkout, tmp_path):
    go = tmp_path / "go"
    go.write_text('#!/bin/sh\nwhile [ "$1" != -o ]; do shift; done\necho "$PWD $3 $GOOS $CGO_ENABLED" > "$2"\n')
    go.chmod(0o755)
    built = build(checkout, PATH=str(tmp_path), STEMMA_WHEEL_PLATFORM="darwin/arm64")
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert wheel.read("stemma/bin/stemma").decode() == f"{checkout} ./cmd/stemma darwin 0\n"


def test_without_go_the_build_says_what_to_do(checkout, tmp_path):
    built = build(checkout, PATH=str(tmp_path))
    assert built.returncode != 0
    assert "Install Go" in built.stderr
    assert "Traceback" not in built.stderr
