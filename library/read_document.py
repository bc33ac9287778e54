# /// script
# dependencies = ["pdfplumber", "python-docx"]
# ///
# jarvis: starter 1
from __future__ import annotations

import warnings
from typing import Any


def read_document(path: str) -> str:
    """Return the text of a PDF or Word (.docx) file, with a line for each row of a table. A scan is an error."""
    with open(path, "rb") as file:
        start = file.read(1024)
    if not start.startswith(b"PK") and b"%PDF" not in start:
        raise ValueError(f"{path} is neither a PDF nor a .docx file. Save it as one, with no password.")
    try:
        text = _of_word(path) if start.startswith(b"PK") else _of_pdf(path)
    except ImportError:
        raise
    except Exception as error:
        raise ValueError(f"{path} cannot be read. It may be damaged, or need a password ({error!r}).") from error
    if not text.strip():
        raise ValueError(f"{path} has no text. If it is a scan, run OCR on it first.")
    return text.strip()


def _of_pdf(path: str) -> str:
    import pdfplumber

    texts = []
    with pdfplumber.open(path) as pdf:
        for page in pdf.pages:
            texts.append(page.extract_text())
            if not texts[-1].strip() and page.images:
                warnings.warn(f"Page {page.page_number} of {path} is a picture, and was not read.", stacklevel=3)
            page.close()
    return "\n\n".join(texts)


def _of_word(path: str) -> str:
    import docx

    document = docx.Document(str(path))
    links = document.part.rels.values()
    headers, footers = ([it.target_part.element for it in links if it.reltype.endswith(end)] for end in _MARGINS)
    return "".join(map(_text_in, [*headers, document.element.body, *footers]))


_MARGINS = ("/header", "/footer")
#: Formatting, what tracked changes took out, and the second copy of a text box.
_SKIPPED = ("pPr", "del", "moveFrom", "Fallback")


def _text_in(element: Any) -> str:
    """python-docx's own `text` leaves out text boxes, form fields and tracked insertions."""
    tag = str(element.tag).rpartition("}")[2]
    if tag in _SKIPPED:
        return ""
    if tag == "t":
        return element.text or ""
    inner = "".join(map(_text_in, element))
    if tag == "tc":
        return " ".join(inner.split()) + "\t"
    if tag == "tr":
        return inner.removesuffix("\t") + "\n"
    return inner + {"p": "\n", "br": "\n", "cr": "\n", "tab": "\t", "noBreakHyphen": "-"}.get(tag, "")
