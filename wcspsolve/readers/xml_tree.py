"""XML parsed with entities, DTDs and the network off, and errors that point at an element."""

import re

from lxml import etree

from wcspsolve.errors import InputError
from wcspsolve.limits import MAX_EXPRESSION_DEPTH
from wcspsolve.readers.source import Source

Element = etree._Element

_TOO_DEEP = f"elements are nested deeper than the limit of {MAX_EXPRESSION_DEPTH}"
_DECLARATION = re.compile(rb"<\?xml\s[^>]*\?>")


def parse_xml(source: Source) -> Element:
    """The root element, with namespaces dropped from every tag."""
    text = source.text
    if (entity := text.find(b"<!ENTITY")) >= 0:
        raise source.error("XML entity declarations are not supported", text.count(b"\n", 0, entity) + 1)
    # The text is UTF-8 by now whatever it declares, and blank lines or a comment may precede the declaration.
    if declaration := _DECLARATION.search(text, 0, 1 << 16):
        text = text[: declaration.start()] + b"\n" * declaration[0].count(b"\n") + text[declaration.end() :]
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text, parser)
    except etree.XMLSyntaxError as error:
        if "Excessive depth" in error.msg:
            raise source.error(f"the {_TOO_DEEP}", error.lineno) from None
        raise source.error(f"malformed XML: {error.msg}", error.lineno) from None
    for element in root.iter():
        if not isinstance(element.tag, str):
            raise source.error(f"the XML entity {element.text} is not supported", line_of(element))
        if element.tag.startswith("{"):
            element.tag = element.tag.rpartition("}")[2]
    return root


def check_depth(depth: int) -> None:
    if depth > MAX_EXPRESSION_DEPTH:
        raise InputError(f"its {_TOO_DEEP}")


def line_of(element: Element) -> int:
    line: object = element.sourceline
    return line if isinstance(line, int) else 1


def describe(element: Element) -> str:
    name = element.get("name")
    return f"<{element.tag!s}>" if name is None else f"{element.tag!s} {name}"


def required(element: Element, *names: str) -> str:
    """The value of an attribute that has one of these spellings."""
    for name in names:
        if (value := element.get(name)) is not None:
            return value.strip()
    raise InputError(f"expected an attribute {names[0]!r}")


class Inside:
    """A context that gives an error with no file yet an element's name and line. Its own line counts from there."""

    def __init__(self, source: Source, element: Element) -> None:
        self.source, self.element = source, element

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, InputError) and error.file is None:
            line = line_of(self.element) + (error.line or 1) - 1
            raise self.source.error(f"{describe(self.element)}: {error.message}", line) from None
