import { PDFDocument, PDFName } from "pdf-lib";
import { expect, test } from "vitest";
import { viewing, worldMadeBy } from "../support/viewing.ts";
import { makeWorld } from "../support/world.ts";

test("a Word file's text is neither run together, doubled nor dropped", async () => {
  const world = await worldMadeBy(`import zipfile
r = lambda text: f"<r><t>{text}</t></r>"
p = lambda *runs: f"<p>{''.join(runs)}</p>"
box = f"<txbxContent>{p(r('Boxed'))}</txbxContent>"
merged = f'<tc><tcPr><gridSpan val="2"/></tcPr>{p(r("Rent"))}</tc><tc>{p(r("Due"))}</tc>'
inner = f"<tbl><tr><tc>{p(r(1))}</tc><tc>{p(r(2))}</tc></tr></tbl>"
cells = f"<tc>{p(r(100))}{p(r(200))}</tc><sdt><tc>{p(r('May'))}</tc></sdt><tc>{inner}</tc>"
with zipfile.ZipFile("lease.docx", "w") as word:
    word.writestr("word/document.xml", "<body>"
        + p(r(3), "<r><noBreakHyphen/></r>", r("5 days"), f"<moveFrom>{r('moved')}</moveFrom>", '<footnoteReference id="2"/>')
        + p(r("Beside"), f"<Choice>{box}</Choice><Fallback>{box}</Fallback>")
        + f"<tbl><tr>{merged}</tr><tr>{cells}</tr></tbl></body>")
    word.writestr("word/footnotes.xml", f'<all><footnote id="0"><p/></footnote><footnote id="2">{p(r("Working days"))}</footnote></all>')
    word.writestr("word/header1.xml", f"<hdr>{p(r('Draft'))}</hdr>")`);

  expect((await viewing(world, ["lease.docx"]))[0]).toContain(`<data>
3-5 days[^2]
Beside
Boxed
Rent |  | Due
100 ¶ 200 | May | (1 | 2)
[footnotes]
[^2] Working days
[header]
Draft
</data>`);
});

test("a PDF shows what was filled in, and owns up to a page or a font that it cannot read", async () => {
  const world = makeWorld();
  const pdf = await PDFDocument.create();
  const [form, , japanese] = [pdf.addPage(), pdf.addPage(), pdf.addPage()];
  const field = pdf.getForm().createTextField("tenant");
  field.setText("Ann Lee");
  field.addToPage(form);
  const { context } = pdf;
  const font = { Type: "Font", BaseFont: "HeiseiMin-W3" };
  const DescendantFonts = [{ ...font, Subtype: "CIDFontType0", FontDescriptor: { FontName: font.BaseFont, Flags: 6 } }];
  const composite = context.obj({ ...font, Subtype: "Type0", Encoding: "UniJIS-UCS2-H", DescendantFonts });
  japanese.node.setFontDictionary(PDFName.of("J"), context.register(composite));
  japanese.node.addContentStream(context.register(context.stream("BT /J 12 Tf <8ACB6C42> Tj ET")));
  world.write("form.pdf", await pdf.save());

  const [shown] = await viewing(world, ["form.pdf"]);

  expect(shown).toContain("[page 1]\n[field tenant] Ann Lee\n");
  expect(shown).toContain("as a scan has none: 2, 3. Some of its text is in a font that cannot be read");
});
