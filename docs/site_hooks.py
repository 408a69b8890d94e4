"""What MkDocs needs to make a site of pages that are written to be read in the repository."""

import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

import pyomo_fuzzy as fz

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent

#: The reference's sections. A name goes under the first whose modules hold it.
SECTIONS = {
    "Solving and analysis": ("analysis",),
    "Model components": ("model",),
    "Fuzzy numbers and rankings": ("numbers",),
    "Readings": ("reformulate",),
    "Methods": ("methods",),
    "Relations": ("relations",),
    "Errors": ("errors",),
    "Results": ("",),
}

_LINK = re.compile(r"(?<=\]\()(?!\w+://)[^)#\s]+")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _address(path: Path) -> str:
    """Where a file of the repository stands in the site. Source files become pages."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    if path.name == "README.md":
        return "overview.md"
    return path.name if path.suffix == ".md" else f"source-{path.name}.md"


def _with_site_links(page: Path) -> str:
    parts = re.split(r"(^```.*?^```$)", _read(page), flags=re.DOTALL | re.MULTILINE)
    parts[::2] = [
        _LINK.sub(lambda link: _address((page.parent / link[0]).resolve()), prose)
        for prose in parts[::2]
    ]
    return "".join(parts)


def _listing(path: Path) -> str:
    language = {".py": "python", ".yml": "yaml", ".yaml": "yaml", ".json": "json"}
    code = f"````{language.get(path.suffix, 'text')}\n{_read(path)}````\n"
    return f"# {path.relative_to(ROOT).as_posix()}\n\n{code}"


def _reference() -> str:
    sections: dict[str, list[str]] = {title: [] for title in SECTIONS}
    for name in sorted(fz.__all__, key=str.lower):
        module = getattr(fz, name).__module__
        folder = module.removeprefix("pyomo_fuzzy.")
        title = next(title for title, starts in SECTIONS.items() if folder.startswith(starts))
        sections[title].append(f"::: {module}.{name}\n")
    return "".join(f"\n## {title}\n\n" + "\n".join(names) for title, names in sections.items())


def on_config(config: MkDocsConfig) -> None:
    """Each of the README's tables of pages is a section."""
    config.nav = [{"Home": "index.md"}, {"Overview": "overview.md"}]
    tables = re.findall(r"^\| ([^|]+) \| Covers \|\n((?:\|.*\n)+)", _read(ROOT / "README.md"), re.M)
    if not tables:
        raise PluginError("README.md has no table of pages with the heading 'Covers'.")
    for section, rows in tables:
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\)", rows, re.MULTILINE)
        config.nav.append({section: [{title: _address(ROOT / path)} for title, path in pages]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the pages that lie outside docs/, and the source files that any page links to."""
    outside = [ROOT / "README.md", ROOT / "solvers.md"]
    for page in outside:
        files.append(File.generated(config, _address(page), content=_with_site_links(page)))
    linked = {
        (page.parent / link).resolve()
        for page in [*outside, *DOCS.glob("*.md")]
        for link in _LINK.findall(_read(page))
    }
    for path in sorted(linked - set(outside)):
        if path.is_file() and not path.is_relative_to(DOCS):
            files.append(File.generated(config, _address(path), content=_listing(path)))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    if page.file.generated_by:
        return markdown
    markdown = _with_site_links(DOCS / page.file.src_uri)
    return markdown + _reference() if page.file.src_uri == "reference.md" else markdown


def on_page_content(content: str, **_: Any) -> str:
    """Browsers typeset MathML themselves, so the site needs no script for its formulas."""

    def mathml(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return _FORMULA.sub(mathml, content)
