"""Reading back a report's page and workbook."""

from html.parser import HTMLParser

from python_calamine import CalamineWorkbook


class Page(HTMLParser):
    """Its tags with their attributes, its pieces of text, and the rows of its tables."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.texts, self.rows, self._open = [], [], [], None
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(self.source)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
        if tag in ("td", "th", "style"):
            self._open = tag

    def handle_endtag(self, tag):
        if tag == self._open:
            self._open = None

    def handle_data(self, data):
        if self._open in ("td", "th"):
            self.rows[-1][-1] += data
        if self._open != "style" and data.strip():
            self.texts.append(data.strip())

    def count(self, tag):
        return sum(name == tag for name, _ in self.tags)


def workbook(folder):
    """Rows by sheet, through a reader that shares no code with the writer."""
    book = CalamineWorkbook.from_path(folder / "results.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def row(rows, label):
    return next(each[1:] for each in rows if each and each[0] == label)
