"""Parses the text of a network file in XML."""

import re
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from dtbase.core.problems import InputError

_MOST_TAGS = 1_000_000


def parse_xml(text: str) -> Element:
    if text.count("<") > _MOST_TAGS:
        raise InputError(f"The file has more than the limit of {_MOST_TAGS:,} XML tags.")
    try:  # The text is decoded already, so its declaration has no more to say.
        root: Element = fromstring(re.sub(r"\A(\s*+)<\?xml[^>]*+>", r"\1", text))
    except DefusedXmlException:
        raise InputError("The XML declares entities, which a network file has no need of.") from None
    except ParseError as error:
        raise InputError(f"This is not valid XML: {ErrorString(error.code)}.", f"line {error.position[0]}") from None
    return root
