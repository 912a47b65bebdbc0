"""Kinds of publication, and what each format calls them."""

import re

from rispy import TYPE_OF_REFERENCE_MAPPING

# Our name: the RIS code, the BibTeX type, then other names for it.
_KINDS = {
    "Journal article": ("JOUR", "article", "EJOUR", "Journal", "Electronic Article"),
    "Conference paper": ("CPAPER", "inproceedings", "CONF", "conference", "Conference Proceedings"),
    "Book": ("BOOK", "book", "EBOOK", "EDBOOK", "Edited Book", "Electronic Book"),
    "Book chapter": ("CHAP", "incollection", "ECHAP", "inbook", "Book Section"),
    "Report": ("RPRT", "techreport", "Technical Report", "Government Report"),
    "Standard": ("STAND", "standard", "International Standard"),
    "Government document": ("GOVDOC", "misc", "Regulatory Document"),
    "Thesis": ("THES", "phdthesis", "mastersthesis"),
    "Web page": ("ELEC", "online", "WEB", "electronic"),
    "Unpublished work": ("UNPB", "unpublished"),
}
TYPES = tuple(_KINDS)
_NAMES = {
    **{other.lower(): name for code, name in TYPE_OF_REFERENCE_MAPPING.items() for other in (code, name)},
    **{other.lower(): name for name, others in _KINDS.items() for other in (name, *others)},
    **dict.fromkeys(("gen", "generic", "misc"), ""),
}
_CSL_NAMES = {
    **dict.fromkeys(("article-journal", "journal-article"), "Journal article"),
    **dict.fromkeys(("paper-conference", "proceedings-article"), "Conference paper"),
    **dict.fromkeys(("chapter", "book-chapter"), "Book chapter"),
    **dict.fromkeys(("webpage", "post", "post-weblog"), "Web page"),
    **dict.fromkeys(("legislation", "regulation"), "Government document"),
    **dict.fromkeys(("article", "document"), ""),  # in CSL, "article" is a preprint or anything else
    "article-magazine": "Magazine article",
    "article-newspaper": "Newspaper",
    "manuscript": "Unpublished work",
}
_CODES = {name: code for code, name in TYPE_OF_REFERENCE_MAPPING.items()}


def type_name(text: str) -> str:
    """Our name for a type in any format. One that we do not know is kept as it is."""
    return _NAMES.get(text.strip().lower(), text.strip())


def csl_type_name(text: str) -> str:
    """Our name for a type of the Citation Style Language, or for Crossref's variant of one."""
    return _CSL_NAMES[text] if text in _CSL_NAMES else type_name(re.sub("[-_]", " ", text).capitalize())


def ris_type(text: str) -> str:
    name = type_name(text)
    return _KINDS[name][0] if name in _KINDS else _CODES.get(name, "GEN")


def bibtex_type(text: str) -> str:
    name = type_name(text)
    return _KINDS[name][1] if name in _KINDS else "misc"
