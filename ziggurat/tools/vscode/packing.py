"""The `.vsix` file: a zip of the client, its library, and the files that describe each language."""

from __future__ import annotations

import io
import json
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from ziggurat import Language, UsageError, __version__, listed
from ziggurat.tools.vscode.grammars import Lexicon

DEPENDENCIES = {"vscode-languageclient": "12.0.0"}
_VSCODE = "^1.91.0"
_PUBLISHER = "ziggurat"
_NPM_SECONDS = 600
_NOT_NEEDED = (".d.ts", ".map", ".package-lock.json")

_CONTENT_TYPES = """<?xml version="1.0" encoding="utf-8"?>
<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
  <Default Extension=".js" ContentType="application/javascript"/>
  <Default Extension=".json" ContentType="application/json"/>
  <Default Extension=".vsixmanifest" ContentType="text/xml"/>
</Types>
"""
_MANIFEST = """<?xml version="1.0" encoding="utf-8"?>
<PackageManifest Version="2.0.0" xmlns="http://schemas.microsoft.com/developer/vsx-schema/2011">
  <Metadata>
    <Identity Language="en-US" Id="{name}" Version="{version}" Publisher="{publisher}"/>
    <DisplayName>{name}</DisplayName>
    <Properties>
      <Property Id="Microsoft.VisualStudio.Code.Engine" Value="{engines[vscode]}"/>
    </Properties>
  </Metadata>
  <Installation><InstallationTarget Id="Microsoft.VisualStudio.Code"/></Installation>
  <Dependencies/>
  <Assets>
    <Asset Type="Microsoft.VisualStudio.Code.Manifest" Path="extension/package.json"/>
  </Assets>
</PackageManifest>
"""
_SETTINGS = {
    "ziggurat.python": {
        "type": "string",
        "default": "",
        "scope": "machine-overridable",
        "description": "The Python that has Ziggurat. If this is empty, one is looked for.",
    },
    "ziggurat.timeout": {
        "type": "number",
        "default": 10,
        "description": "Seconds that a check may take, and as many for each 100,000 characters.",
    },
}


def extension(title: str, languages: Sequence[Language], modules: Sequence[Path]) -> bytes:
    """The bytes of a `.vsix` file. The server that it starts also loads `modules`."""
    name = "-".join(re.findall("[a-z0-9]+", title.lower())) or "languages"
    package = _package(name, languages)
    described: dict[str, Any] = {
        "package.json": package,
        "origin.json": {"python": sys.executable, "load": [str(m.resolve()) for m in modules]},
    }
    for language, entry in zip(languages, package["contributes"]["grammars"], strict=True):
        lexicon = Lexicon.of(language)
        described[entry["path"]] = {"scopeName": entry["scopeName"], **lexicon.grammar()}
        described[_file("settings", language)] = lexicon.settings()
    contents = {path: json.dumps(data, indent=2).encode() for path, data in described.items()}
    contents["client.js"] = files(__package__).joinpath("client.js").read_bytes()
    contents.update(_library())
    return _zipped(
        {
            "[Content_Types].xml": _CONTENT_TYPES.encode(),
            "extension.vsixmanifest": _MANIFEST.format_map(package).encode(),
            **{f"extension/{path}": data for path, data in contents.items()},
        }
    )


def _package(name: str, languages: Sequence[Language]) -> dict[str, Any]:
    untrusted = "A project's own Python, and its environment, are used only once it is trusted."
    return {
        "name": name,
        "displayName": f"Ziggurat: {name}",
        "description": f"Checks and edits {listed((each.name for each in languages), 'and')}",
        "publisher": _PUBLISHER,
        "version": ".".join([*re.findall(r"\d+", __version__), "0", "0"][:3]),
        "categories": ["Programming Languages"],
        "engines": {"vscode": _VSCODE},
        "main": "client.js",
        "extensionKind": ["workspace"],
        "activationEvents": [f"onLanguage:{each.name}" for each in languages],
        "capabilities": {
            "virtualWorkspaces": False,
            "untrustedWorkspaces": {
                "supported": "limited",
                "description": untrusted,
                "restrictedConfigurations": ["ziggurat.python"],
            },
        },
        "contributes": {
            "languages": [
                {
                    "id": each.name,
                    "extensions": [end for end in each.suffixes if end not in each.decoders],
                    "configuration": _file("settings", each),
                }
                for each in languages
            ],
            "grammars": [
                {
                    "language": each.name,
                    "scopeName": f"source.{_plain(each.name)}.{_PUBLISHER}",
                    "path": _file("grammars", each),
                }
                for each in languages
            ],
            "commands": [
                {
                    "command": f"ziggurat.{name}.restart",
                    "title": "Restart the Language Server",
                    "category": "Ziggurat",
                }
            ],
            "configuration": {"title": "Ziggurat", "properties": _SETTINGS},
        },
        "dependencies": DEPENDENCIES,
    }


def _plain(name: str) -> str:
    """A language's name as it may stand in a path or a scope. Different names stay different."""
    return re.sub("[^a-z0-9-]", lambda match: f"_{ord(match[0]):x}_", name)


def _file(folder: str, language: Language) -> str:
    return f"{folder}/{_plain(language.name)}.json"


def _library() -> Iterator[tuple[str, bytes]]:
    """The files of the client library, as npm installs them."""
    if (npm := shutil.which("npm")) is None:
        raise UsageError(
            "npm was not found; it is needed to fetch `vscode-languageclient` for the extension. "
            "Install Node.js, which has npm, and try again"
        )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "package.json").write_text(json.dumps({"dependencies": DEPENDENCIES}))
        command = [npm, "install", "--ignore-scripts", "--no-audit", "--no-fund", "--no-bin-links"]
        try:
            done = subprocess.run(
                [*command, "--prefix", folder, "--loglevel=error"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_NPM_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise UsageError(f"npm did not finish in {_NPM_SECONDS} seconds") from None
        installed = Path(folder, "node_modules")
        if done.returncode or not all((installed / name).is_dir() for name in DEPENDENCIES):
            said = " ".join(done.stderr.decode(errors="replace").split())[:600]
            raise UsageError(f"npm could not fetch `vscode-languageclient`: {said or 'no reason'}")
        for path in sorted(installed.rglob("*")):
            if path.is_file() and not path.name.endswith(_NOT_NEEDED):
                yield path.relative_to(folder).as_posix(), path.read_bytes()


def _zipped(contents: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, data in contents.items():
            entry = zipfile.ZipInfo(path)  # with no date, so the same input gives the same bytes
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
