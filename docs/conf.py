"""The manual as a site. Its source is the whole checkout, so that the repository's links work in it."""

import re
import shutil
from pathlib import Path

from pygments.lexers.special import TextLexer

import pavp

project = "pavp"
version = release = pavp.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**", "results/*.md", "pavp/cases/README.md"]
exclude_patterns = [".*", "build", "runs", "**/.ipynb_checkpoints"]
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]  # with the next line, equations are written as GitHub shows them
myst_fence_as_directive = ["math"]

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600  # a first solve compiles
nb_merge_streams = True

default_role = "code"
highlight_language = "none"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_typehints = "none"  # the model's annotations are its checks, and print as functions
autodoc_preserve_defaults = True

html_theme = "furo"
html_title = f"pavp {version}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["outputs.css"]
html_css_files = ["outputs.css"]
smartquotes = False  # docstrings quote values


def _add_navigation(app, docname, source):
    """The README's table of pages is the site's menu. A page that it lacks fails the build."""
    if docname == root_doc:
        table = source[0].partition("## The manual")[2]
        for group, links in re.findall(r"^\| (\w+) \| (\[.*)", table, re.MULTILINE):
            pages = "".join(f"{title} <{path}>\n" for title, path in re.findall(r"\[(.+?)\]\((.+?)\)", links))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {group}\n{pages}```\n"
    elif not docname.startswith("docs/") and docname not in ("CHANGELOG", "results/README"):
        source[0] = f"---\norphan: true\n---\n{source[0]}"  # linked to, but not in the menu


def _add_index(app, error):
    front_page = Path(app.outdir, f"{root_doc}.html")
    if front_page.exists():
        shutil.copyfile(front_page, front_page.with_stem("index"))


def setup(app):
    """Sphinx calls this."""
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _add_index)
