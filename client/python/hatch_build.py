"""Compiles the API's descriptors into the wheel.

Unlike generated stubs, descriptors work with any version of protobuf.
"""

import tempfile
from pathlib import Path
from typing import Any

from grpc_tools import protoc
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class DescriptorHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A source distribution has its own copy.
        protos = root / "proto" if (root / "proto").is_dir() else root.parent.parent / "proto"
        self._folder = tempfile.TemporaryDirectory()
        out = Path(self._folder.name) / "api.binpb"
        files = sorted(str(path) for path in protos.glob("barrow/v1/*.proto"))
        flags = [f"-I{protos}", "--include_imports", f"--descriptor_set_out={out}"]
        if protoc.main(["protoc", *flags, *files]) != 0:
            raise RuntimeError(f"cannot compile the API in {protos}")
        build_data["force_include"][str(out)] = "barrow/api.binpb"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
