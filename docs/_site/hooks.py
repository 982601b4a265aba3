"""Make pages that are written for the repository work in the MkDocs site too."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
# The site's top holds both the repository's top and `docs/`, so links between them lose a step.
STEP_BETWEEN = re.compile(r"(?<=\]\()(docs/|\.\./(?=examples/|CONTRIBUTING\.md))")
# An array's shape, written as [node][term], would be taken for a cross-reference.
CODE_OR_SHAPE = re.compile(r"(?P<code>```.*?```|`[^`]*`)|\]\[", re.DOTALL)
# A browser would break a figure such as 1e-10 at its hyphen.
TAG_OR_FIGURE = re.compile(r"(?P<tag><[^>]*>)|\b\d+(\.\d+)?e-\d+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Bring in what the manual links to outside `docs/`."""
    sources = {"index.md": "README.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
    for path in (ROOT / "examples").glob("*.*"):
        sources[f"examples/{path.name}"] = f"examples/{path.name}"
    for target, source in sources.items():
        files.append(File.generated(config, target, abs_src_path=str(ROOT / source)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    markdown = CODE_OR_SHAPE.sub(lambda found: found["code"] or r"]\[", markdown)
    return STEP_BETWEEN.sub("", markdown.replace("](../README.md", "](index.md"))


def on_page_content(html: str, **_: object) -> str:
    return TAG_OR_FIGURE.sub(
        lambda found: found["tag"] or f'<span class="figure">{found[0]}</span>', html
    )
