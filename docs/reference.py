"""A hook of MkDocs that makes the Python reference from the docstrings.

The tables of api.md say what is public. Each of its sections gets a page, on which mkdocstrings
shows those names and no others.
"""

import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File

INTERFACE = (Path(__file__).parent / "api.md").read_text(encoding="utf-8")
#: A name in a table, which may show some of its arguments.
NAME = r"`(\w+)(?:\([^`]*\))?`"
#: A table of names. Its first heading is their module.
NAMES = r"^\| `(lovasz[\w.]*)\.` \|.*\n.*\n((?:\|.*\n)+)"


def names_in(text):
    """The full names that the tables in this text list."""
    for module, rows in re.findall(NAMES, text, re.M):
        for first in re.findall(r"^\|([^|]*)", rows, re.M):
            yield from (f"{module}.{name}" for name in re.findall(NAME, first))


def members_of(path):
    """The attributes and methods that are promised of a class."""
    tables = "".join(re.findall(r"^\| class.*\n((?:\|.*\n)+)", INTERFACE, re.M))
    row = re.search(rf"^\| `{path.rpartition('.')[2]}` \|(.*)", tables, re.M)
    return re.findall(NAME, row[1]) if row else []


def on_files(files, config):
    for title, text in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", INTERFACE, re.M):
        if paths := list(names_in(text)):
            name = f"api-{title.lower().replace(' ', '-')}.md"
            files.append(File.generated(config, name, content=_page(title, paths)))


def on_page_markdown(markdown, page, **_):
    """In the tables of api.md, link each name to its entry."""

    def table(found):
        def cell(first):
            return re.sub(NAME, rf"[\g<0>][{found[1]}.\1]", first[0])

        return re.sub(r"^\|[^|]*", cell, found[0], flags=re.M)

    return re.sub(NAMES, table, markdown, flags=re.M) if page.file.name == "api" else markdown


def _page(title, paths):
    module = paths[0].rpartition(".")[0]
    lines = [f"# {title}"]
    if module != "lovasz":
        lines.append(_entry(module, "members: []", "show_root_heading: false"))
    elif "lovasz.solve" in paths:
        lines.append(
            _entry(module, "members: []", "heading: The options of every run", "toc_label: Options")
        )
    lines += (_entry(path, f"members: {members_of(path)}") for path in paths)
    return "\n\n".join(lines)


def _entry(path, *options):
    return "\n      ".join([f"::: {path}\n    options:", *options])


class Public(griffe.Extension):
    """Shows an object as its docstring describes it, without the code's private parts."""

    def on_package(self, *, pkg, **_):
        # After its first line, the package's docstring is about the options of every run.
        pkg.docstring.value = pkg.docstring.value.partition("\n\n")[2]
        self.on_object(obj=pkg)

    def on_object(self, *, obj, **_):
        if not obj.docstring:
            return
        text = re.sub(r"`(lovasz\.[\w.]+)`", r"[`\1`][\1]", obj.docstring.value)
        obj.docstring.value = text.replace("`help(lovasz)`", "[`help(lovasz)`][lovasz]")
        obj.docstring.parsed = obj.docstring.parse("numpy", warnings=False)
        lists = {s.kind.value: s for s in obj.docstring.parsed}
        named = {p.name.lstrip("*") for p in getattr(lists.get("parameters"), "value", ())}
        for kind in lists.keys() & {"parameters", "attributes"}:
            lists[kind].value = list(_as_written(lists[kind].value, kind.title(), text))
        function = obj
        if obj.is_class:
            function = obj.members.get("__init__")
            for name in [*obj.attributes, *([] if named else ["__init__"])]:
                obj.members.pop(name, None)
        if isinstance(function, griffe.Function):
            shown = (p for p in function.parameters if p.name in {"self", "cls", *named})
            function.parameters, function.overloads = griffe.Parameters(*shown), None


def _as_written(entries, title, text):
    """Griffe repeats a parameter for each of its names, and reads its type as Python."""
    section = re.split(r"\n\n(?=\S)", text.partition(f"\n{title}\n")[2])[0]
    entries = {entry.name: entry for entry in entries}
    for names, kind in re.findall(r"^([\w*][\w*, ]*?)(?: : (.*))?$", section, re.M):
        entry = entries.get(names) or entries[names.partition(",")[0]]
        entry.name, entry.annotation, entry.value = names, kind or None, None
        yield entry
