"""The mail's HTML and text, and the short alert."""

from collections.abc import Sequence

import css_inline

from templates.blocks import FrontPage, Section
from templates.charts import Chart
from templates.environment import render

PICTURE_ID = "returns@varmon"
MOST_ALERT_LETTERS = 1_500


def mail_html(
    front: FrontPage, sections: Sequence[Section], chart: Chart | None, url: str | None
) -> str:
    """Styles are moved onto each element, where every mail program honours them."""
    html = render(
        "report/mail.html.j2", front=front, sections=sections, chart=chart, url=url, cid=PICTURE_ID
    )
    return css_inline.inline(
        html, load_remote_stylesheets=False, minify_css=True, keep_at_rules=True
    )


def mail_text(
    front: FrontPage, sections: Sequence[Section], chart: Chart | None, url: str | None
) -> str:
    text = render("report/mail.txt.j2", front=front, sections=sections, chart=chart, url=url)
    return text.replace("\u00a0", " ")


def alert_text(front: FrontPage, url: str | None) -> str:
    """The lead in full, and the headlines of whatever else needs attention."""
    lead = front.lead
    lines = [f"{lead.headline}. {lead.text}".strip(), *(line.text for line in lead.lines)]
    lines += [f"{one.headline}." for one in front.findings if one.severity]
    return "\n".join(filter(None, ("\n".join(lines)[:MOST_ALERT_LETTERS], url)))
