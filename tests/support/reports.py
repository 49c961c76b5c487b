"""A synthetic Article IV report in each format that is read. The wording is invented."""

COVER = """IMF Country Report No. 15/901

REPUBLIC OF FIJI
March 2015

2014 ARTICLE IV CONSULTATION—STAFF REPORT (SYNTHETIC)
Under Article IV of the Articles of Agreement, a staff team visits each member once a year.
In the context of the 2014 Article IV consultation with Fiji, these invented pages were written for tests.
"""

# (heading, None) or (paragraph number, lines)
BODY = [
    ("A. Fiscal Policy", None),
    (1, ["The budget deficit has widened for three years, and public debt is now close to the", "legal ceiling."]),
    (2, ["Staff recommended ending the tax holiday for hotels and broadening the VAT base over", "the coming two budgets."]),
    ("Authorities' Views", None),
    (3, ["The authorities agreed that the tax base is narrow. They saw no need to end the tax", "holiday this year."]),
    ("B. Monetary Policy", None),
    (4, ["The policy rate is low and inflation expectations are drifting up in the main cities.", "The authorities have published a new survey. They intend to review the policy rate in June."]),
    ("STAFF APPRAISAL", None),
    (5, ["The authorities remain committed to the peg, and the monetary stance suits it for the", "time being."]),
]  # fmt: skip
VIEWS = [
    ("heading", "fiscal", "The authorities agreed that the tax base is narrow."),
    ("heading", "fiscal", "They saw no need to end the tax holiday this year."),
    ("inline", "monetary", "They intend to review the policy rate in June."),
]


def as_text(cover=COVER):
    blocks = [head if lines is None else f"{head}.\n" + "\n".join(lines) for head, lines in BODY]
    return cover + "\f" + "\n\n".join(blocks) + "\n"


def as_html():
    blocks = [
        f"<h2>{h}</h2>" if lines is None else f"<p><b>{h}.</b> {' '.join(lines)}<sup>4</sup></p>" for h, lines in BODY
    ]
    blocks.insert(
        2, '<div class="box"><p>They agreed that this box is set apart.</p></div><table><td>Growth</td></table>'
    )
    meta = {
        "title": "Fiji: 2014 Article IV Consultation",
        "publication_date": "2015/03/12",
        "volume": "2015",
        "issue": "901",
    }
    head = "".join(f'<meta name="citation_{name}" content="{value}">' for name, value in meta.items())
    return f"<!DOCTYPE html><html><head>{head}<script>var a;</script></head><body>{''.join(blocks)}</body></html>"


def as_xml():
    blocks = [
        f"</sec><sec><title>{h}</title>" if lines is None else f"<p>{h}. {' '.join(lines)}</p>" for h, lines in BODY
    ]
    blocks.insert(2, "<boxed-text><p>They agreed that this box is set apart.</p></boxed-text>")
    return f"""<?xml version="1.0" encoding="UTF-8"?><!DOCTYPE article PUBLIC "-//NLM//DTD JATS" "jats.dtd">
        <article><front><article-title>Fiji: 2014 Article IV Consultation&mdash;Staff Report</article-title>
        <pub-date><day>12</day><month>03</month><year>2015</year></pub-date><volume>2015</volume><issue>901</issue></front>
        <body><sec>{"".join(blocks)}</sec></body><back><p>They agreed on the annex.</p></back></article>"""


def as_pdf(cover=COVER):
    """The body runs over two pages, with a footnote, a box and a footer in small print between them."""
    lines = []
    for head, text in BODY:
        lines += [(14, head)] if text is None else [(11, f"{head}. {text[0]}"), *((11, line) for line in text[1:])]
    cut = lines.index((11, "holiday this year."))
    small_print = [(8, "1 They agreed that this footnote is in small print."), (9, "4 INTERNATIONAL MONETARY FUND")]
    box = [(11, "Box 1. Sugar"), (9, "They agreed that this box is set apart."), (9, "It has two lines.")]
    return pdf_of([[(11, line) for line in cover.splitlines()], lines[:cut] + small_print, box + lines[cut:]])


def pdf_of(pages):
    """A minimal PDF from pages of (font size, text)."""
    kids = " ".join(f"{4 + 2 * i} 0 R" for i in range(len(pages)))
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
    ]
    for i, page in enumerate(pages):
        shown = (
            f"BT /F {size} Tf 50 {750 - 16 * row} Td <{text.encode('cp1252').hex()}> Tj ET"
            for row, (size, text) in enumerate(page)
        )
        stream = "\n".join(shown)
        resources = "/Resources << /Font << /F 3 0 R >> >> /MediaBox [0 0 612 792]"
        objects.append(f"<< /Type /Page /Parent 2 0 R {resources} /Contents {5 + 2 * i} 0 R >>")
        objects.append(f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream")
    file, offsets = "%PDF-1.4\n", []
    for number, content in enumerate(objects, start=1):
        offsets.append(len(file))
        file += f"{number} 0 obj\n{content}\nendobj\n"
    table = "".join(f"{offset:010} 00000 n \n" for offset in offsets)
    size = len(objects) + 1
    trailer = f"trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{len(file)}\n%%EOF\n"
    return f"{file}xref\n0 {size}\n0000000000 65535 f \n{table}{trailer}".encode()
