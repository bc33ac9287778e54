import docx
import pytest

from library import read_document


def pdf_with(drawing):
    page = "/Type/Page/Parent 2 0 R/MediaBox[0 0 300 300]/Contents 4 0 R/Resources<</Font<</F 5 0 R>>>>"
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        f"<<{page}>>",
        f"<</Length {len(drawing)}>>\nstream\n{drawing}\nendstream",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    ]
    body = "".join(f"{number} 0 obj\n{text}\nendobj\n" for number, text in enumerate(objects, 1))
    return f"%PDF-1.4\n{body}trailer\n<</Root 1 0 R>>\n%%EOF\n"


def test_pdf_is_read_as_it_is_laid_out(tmp_path):
    (tmp_path / "a.pdf").write_text(pdf_with("BT /F 12 Tf 200 100 Td (12.50) Tj -180 0 Td (Total) Tj ET"))
    assert read_document(str(tmp_path / "a.pdf")) == "Total 12.50"


def test_word_with_a_header_and_a_table(tmp_path):
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = "Tea Ltd"
    left, right = document.add_table(1, 2).rows[0].cells
    left.text, right.text = "Total", "12.50"
    document.add_paragraph("Thank you")
    document.save(tmp_path / "a.docx")
    assert read_document(str(tmp_path / "a.docx")) == "Tea Ltd\nTotal\t12.50\nThank you"


@pytest.mark.parametrize("content", [pdf_with(""), "%PDF-1.4 cut short", "plain words"])
def test_a_file_with_no_text_to_be_had_is_named(tmp_path, content):
    (tmp_path / "bad.pdf").write_text(content)
    with pytest.raises(ValueError, match=r"bad\.pdf"):
        read_document(str(tmp_path / "bad.pdf"))
