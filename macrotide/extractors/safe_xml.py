"""XML from the network, read without entities or external references."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from macrotide.errors import InputError


def parse_xml(data: bytes | str, name: str) -> Element:
    """The root element, with namespaces taken off every tag."""
    try:
        root: Element = ElementTree.fromstring(data.lstrip())
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not read.") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name} is not well-formed XML ({error}). Check its address.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def texts(root: Element) -> Iterator[str]:
    return (text.strip() for text in root.itertext() if text.strip())
