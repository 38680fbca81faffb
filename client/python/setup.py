"""Adds to pyproject.toml what comes from the rest of the project: the schema and the version."""
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parents[1]
PROTOC = shutil.which("protoc")


class BuildWithSchema(build_py):
    def run(self) -> None:
        super().run()
        folder = HERE if getattr(self, "editable_mode", False) else Path(self.build_lib)
        compiler = [PROTOC] if PROTOC else [sys.executable, "-m", "grpc_tools.protoc"]
        subprocess.run([*compiler, f"--proto_path={PROJECT / 'proto'}", "matchd.proto",
                        f"--descriptor_set_out={folder / 'matchd/schema.binpb'}"], check=True)


setup(version=re.findall(r"matchd VERSION (\S+)", (PROJECT / "CMakeLists.txt").read_text())[0],
      setup_requires=[] if PROTOC else ["grpcio-tools"], cmdclass={"build_py": BuildWithSchema})
