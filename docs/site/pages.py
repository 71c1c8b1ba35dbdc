"""MkDocs hooks that make a site of pages written for a code host.

The site is laid out as the repository is, so relative links hold in both. A link to a source file
or a folder leads to a page that shows it, and one to a public package leads to its reference.
"""

import os
import re
from pathlib import Path

import reference
from mkdocs.structure.files import File, Files, InclusionLevel
from pygments.lexers import find_lexer_class_for_filename
from pymdownx.slugs import slugify

ROOT = Path(__file__).resolve().parents[2]
CODE = r"(?ms:^ *(?P<fence>`{3,}).*?^ *(?P=fence)$)|`[^`\n]*`"
LINK = re.compile(rf"{CODE}|\]\((?!\w+:)(?P<target>[^)#\s]+)")
FENCE = re.compile(r"^( *```\w+) (?:(file|append)=(\S+)|tested)$", re.MULTILINE)
IMAGES = {".png", ".svg"}
S_EXPRESSIONS = {".expr", ".zasm"}
SCRATCH = re.compile(r"\.|__pycache__$|.*\.egg-info$")


def on_config(config):
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")  # as code hosts spell anchors
    sections = {title: pages for entry in config.nav for title, pages in entry.items()}
    sections["Examples"] += map(_name, sorted(ROOT.glob("examples/*/README.md")))
    sections["Reference"] += [{name: reference.page_of(name)} for name in reference.packages()]


def on_files(files, config):
    site = Files(file for file in files if file.src_dir != config.docs_dir)  # the theme's own
    site.append(_copied(ROOT / "docs/site/manual.css", config))
    for package in reference.packages():
        text = reference.text_of(package)
        site.append(File.generated(config, reference.page_of(package), content=text))

    listed = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md")]
    waiting = list(listed)
    while waiting:
        path = waiting.pop()
        if _page_of(path) in site.src_uris:
            continue
        if path.suffix in IMAGES:
            site.append(_copied(path, config))
            continue
        folder = path if path.is_dir() else path.parent
        text = _with_site_links(_markdown(path), folder, waiting)
        inclusion = InclusionLevel.INCLUDED if path in listed else InclusionLevel.NOT_IN_NAV
        site.append(File.generated(config, _page_of(path), content=text, inclusion=inclusion))
    return site


def _name(path):
    return path.relative_to(ROOT).as_posix()


def _copied(path, config):
    return File.generated(config, _name(path), abs_src_path=str(path))


def _page_of(path):
    """The name, in the site, of what shows a file or a folder of the repository."""
    if package := reference.package_in(path):
        return reference.page_of(package)
    if path.is_dir():
        return _name(path / "README.md")
    return _name(path) if path.suffix in {".md", *IMAGES} else f"{_name(path)}.md"


def _with_site_links(text, folder, linked):
    """Redirect a page's links, and add what they lead to to `linked`. MkDocs reports the broken."""

    def redirected(match):
        path = (folder / (match["target"] or "")).resolve()
        if not (match["target"] and path.exists() and path.is_relative_to(ROOT)):
            return match[0]
        linked.append(path / "README.md" if (path / "README.md").exists() else path)
        return f"]({Path(os.path.relpath(ROOT / _page_of(path), folder)).as_posix()}"

    return LINK.sub(redirected, text)


def _markdown(path):
    if path.suffix == ".md":
        return FENCE.sub(_titled, _without_escaped_bars(path.read_text(encoding="utf-8")))
    heading = f"---\nsearch: {{exclude: true}}\nhide: [toc]\n---\n# `{_name(path)}`\n\n"
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir() if not SCRATCH.match(each.name))
        return heading + "".join(f"- [`{name}`]({name})\n" for name in names)
    text = path.read_text(encoding="utf-8", errors="replace")
    fence = "`" * (3 + max(map(len, re.findall("`+", text)), default=0))
    return f"{heading}{fence}{_lexer(path)}\n{text.rstrip()}\n{fence}\n"


def _lexer(path):
    if path.suffix in S_EXPRESSIONS:
        return "scheme"
    lexer = find_lexer_class_for_filename(path.name)
    return lexer.aliases[0] if lexer else "text"


def _titled(fence):
    """Show the name of the file that a tested block is saved as."""
    opening, action, name = fence.groups()
    title = name if action == "file" else f"{name}, continued"
    return f'{opening} title="{title}"' if action else opening


def _without_escaped_bars(text):
    """A code host needs `\\|` in a table's code, where Python-Markdown would show the backslash."""

    def mended(row):
        return re.sub(r"`[^`]*`", lambda code: code[0].replace("\\|", "|"), row[0])

    return re.sub(r"^\|.*", mended, text, flags=re.MULTILINE)
