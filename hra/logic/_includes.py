"""Follows MEF's <include> and XInclude among the files that were given. Nothing is ever opened or fetched for one."""

import posixpath
from xml.etree.ElementTree import Element

from dtbase.core.compression import unpacked_name
from dtbase.core.problems import quoted
from hra.logic import limits
from hra.logic._scope import in_order
from hra.logic._xml import Document

_XINCLUDE = "{http://www.w3.org/2001/XInclude}include"
_ALLOWED = {"parse": ("xml",), "xpointer": ("xpointer(/opsa-mef/*)", "element(/1)")}


def with_includes(documents: list[Document]) -> list[Document]:
    """The documents that are left once each included one stands in its place.

    Every file is read anyway, so a whole model file that is included at the top of another stays as it is.
    """
    inner: dict[Document, list[tuple[Element, Element, Document]]] = {}
    taken: dict[Document, str] = {}
    for document in documents:
        if not (found := _includes(document)):
            continue
        if len(found) > limits.FILES:
            raise document.refusal(found[-1][1], f"The file has more than the limit of {limits.FILES} includes.")
        document.keep_places(document)
        for parent, element in found:
            other = _named(document, element, documents)
            if parent is document.root and parent.tag == other.root.tag == "opsa-mef":
                parent.remove(element)
                continue
            if other in taken:
                raise document.refusal(element, f"“{other.name}” is included twice; first in {taken[other]}.")
            taken[other] = document.place(element)
            inner.setdefault(document, []).append((parent, element, other))
    by_name = {document.name: document for document in inner}
    uses = {document.name: [other.name for _, _, other in listed] for document, listed in inner.items()}
    for name in in_order(uses, lambda name, message: by_name[name].refusal(inner[by_name[name]][0][1], message)):
        for parent, element, other in inner[by_name[name]]:
            by_name[name].keep_places(other)
            at = list(parent).index(element)
            parent[at : at + 1] = _content(other.root, parent)
    return [document for document in documents if document not in taken]


def _includes(document: Document) -> list[tuple[Element, Element]]:
    """Each with its parent."""
    if "include" not in document.text:
        return []
    return [
        (parent, child) for parent in document.root.iter() for child in parent if child.tag in ("include", _XINCLUDE)
    ]


def _content(root: Element, parent: Element) -> list[Element]:
    """What the file holds, without the wrappers that cannot stand in `parent`."""
    parts = [each for each in root if each.tag not in ("label", "attributes")] if root.tag == "opsa-mef" else [root]
    if parent.tag == "opsa-mef":
        return parts
    return [each for part in parts for each in (part if part.tag == "model-data" else [part])]


def _named(document: Document, element: Element, documents: list[Document]) -> Document:
    """The file at that path from the including one or, since an upload loses its folders, the one of that name."""
    key = "file" if element.tag == "include" else "href"
    if key not in element.attrib or len(element):
        raise document.refusal(element, f"<include> needs the attribute “{key}”, and nothing inside it.")
    for other_key, value in element.items():
        if other_key != key and value not in _ALLOWED.get(other_key, ()):
            raise document.refusal(element, f"{other_key[:40]}={quoted(value)} is not supported: include a whole file.")
    wanted = _path(element.attrib[key])
    full = posixpath.normpath(posixpath.join(posixpath.dirname(_path(document.name)), wanted))
    found = [each for each in documents if _path(each.name) == full]
    found = found or [each for each in documents if posixpath.basename(_path(each.name)) == posixpath.basename(wanted)]
    if len(found) != 1:
        fault = "could be any of several files" if found else "is not among the files. Give it together with this one"
        raise document.refusal(element, f"The included file {quoted(element.attrib[key])} {fault}.")
    return found[0]


def _path(name: str) -> str:
    return posixpath.normpath(unpacked_name(name.strip().replace("\\", "/")).casefold())
