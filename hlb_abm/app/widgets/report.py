"""A study's HTML report in the page, so that the page and the downloaded file say the same."""

import re
from collections.abc import Callable

import solara

from hlb_abm.app import state
from hlb_abm.app.widgets.figures import use_drawing
from hlb_abm.app.widgets.work import WorkStatus


def with_decimal_marks(page: str) -> str:
    """The page's numbers as its language writes them. The file's name and `key = value` stay as they are."""
    head, opening, body = page.partition("<body>")
    texts = re.compile(r'(?<=>)(?<!"subtitle">)[^<=]+(?=<)')
    return head + opening + texts.sub(lambda text: state.decimals(text[0]), body)


@solara.component
def Report(make: Callable[[], str], subject: object) -> None:
    """`make` returns a page of `report.html.page`, whose text is escaped. Each heading starts a card."""

    def cards() -> str:
        body = make().partition("<body>")[2].rpartition("</body>")[0]
        return "".join(f'<div class="hlb-card">{part}</div>' for part in re.split("(?=<h2>)", body))

    html, work = use_drawing(cards, subject)
    with solara.Div():
        WorkStatus(work)
        solara.HTML(unsafe_innerHTML=html, classes=["hlb-report", "hlb-table", "hlb-stack"])
