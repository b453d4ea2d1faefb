"""Text, buttons, cards and tables. Whatever they are given is shown as text, never read as HTML."""

import datetime
import re
from collections.abc import Callable, Iterable
from html import escape
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import solara

from hlb_abm.app.state import number, translate, translate_message
from hlb_abm.scenario import PARAMETERS, SECTIONS

_MOST_ROWS = 200
_HEADINGS = {
    "yield_kg": "Yield (kg)",
    "routh_hurwitz": "Routh–Hurwitz",
    "rmse": "RMS error",
    "r_squared": "R²",
    "rms_error": "RMS error",
    "audpc": "AUDPC (days)",
    "visible_rms_error": "Visible: RMS error",
    "visible_audpc": "Visible: AUDPC",
}


def Text(text: str, style: str = "", tag: str = "div") -> Any:
    """`style` is a CSS class, such as `hlb-note`."""
    return solara.v.Html(tag=tag, class_=style, children=[text])


def Button(
    label: str,
    on_click: Callable[[], None] | None,
    icon: str = "",
    primary: bool = False,
    disabled: bool = False,
) -> Any:
    classes = ["hlb-button", "hlb-primary"] if primary else ["hlb-button"]
    return solara.Button(label, on_click, icon or None, disabled=disabled, classes=classes)


def Row() -> Any:
    """`with Row():` sets its children side by side, wrapping where the page is narrow."""
    return solara.Div(classes=["hlb-row"])


@solara.component
def Card(title: str, children: list[Any] = []) -> None:  # noqa: B006  (Solara fills it in a `with` block)
    solara.Div(classes=["hlb-card"], children=[Text(title, tag="h2"), *children])


def Notes(messages: Iterable[str]) -> Any:
    """A list. Give the messages in English, or already translated."""
    return solara.v.Html(tag="ul", children=[Text(explained(message), tag="li") for message in messages])


def key_title(key: str) -> str:
    section, title = key.rpartition(".")[0], translate(PARAMETERS[key].title)
    return f"{translate(SECTIONS[section].title)} › {title}" if section else title


def explained(message: str) -> str:
    """An English message in the page's language, with scenario keys named as the form names them."""
    text = re.sub(
        r"^\w+(?=: )|\b[a-z]+\.[a-z_]+\b",
        lambda key: key_title(key[0]) if key[0] in PARAMETERS else key[0],
        translate_message(message),
    )
    return text if re.match(r"\S*[._]\w", text) else text[:1].upper() + text[1:]


def Message(message: str, kind: str = "error") -> Any:
    """`kind` is error or info. Give the message in English."""
    attributes = {"role": "alert" if kind == "error" else "status"}
    return solara.v.Html(
        tag="div", class_=f"hlb-message hlb-{kind}", attributes=attributes, children=[explained(message)]
    )


def heading(column: str) -> str:
    """The English heading of a column: `discounted_profit` is "Discounted profit"."""
    return _HEADINGS.get(column) or column[:1].upper() + column[1:].replace("_", " ")


def Table(table: pd.DataFrame, formats: dict[str, str] | None = None, words: tuple[str, ...] = ()) -> Any:
    """Headings are translated, and so are the cells of the columns in `words`. `formats` are by column."""

    def cell(column: str, value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return f"<td>{translate('yes') if value else translate('no')}</td>"
        if isinstance(value, Real):
            return f'<td class="hlb-number">{number(float(value), (formats or {}).get(column))}</td>'
        if isinstance(value, datetime.date):
            return f'<td class="hlb-date">{value}</td>'
        return f"<td>{escape(translate(str(value)) if column in words else str(value))}</td>"

    head = "".join(
        f'<th class="{"hlb-number" * (dtype.kind in "iuf")}">{escape(translate(heading(str(name))))}</th>'
        for name, dtype in table.dtypes.items()
    )
    rows = table.head(_MOST_ROWS).itertuples(index=False)
    body = "".join(f"<tr>{''.join(map(cell, table.columns, row))}</tr>" for row in rows)
    html = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    if len(table) > _MOST_ROWS:
        shown = translate("The first {shown} of {rows} rows.").format(shown=_MOST_ROWS, rows=len(table))
        html += f'<p class="hlb-note">{shown}</p>'
    return solara.HTML(unsafe_innerHTML=html, classes=["hlb-table"])
