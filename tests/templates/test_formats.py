import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from templates import formats
from templates.environment import script_text


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [
        (52_970, "INR", "₹52,970"),
        (122_255, "INR", "₹1.22 lakh"),
        (99_999.7, "INR", "₹1.00 lakh"),
        (-9_999_900, "INR", "-₹1.00 crore"),
        (1.2345e12, "INR", "₹1,23,450.00 crore"),
        (-0.001, "INR", "₹0"),
        (122_255, "USD", "$122,255"),
        (3_400_000, None, "3.40 million"),
        (math.nan, "INR", "–"),
    ],
)
def test_rupees_come_in_lakh_and_crore_and_other_money_in_millions(amount, currency, text):
    assert formats.money(amount, currency) == text


def test_no_figure_shows_as_nan_or_minus_zero():
    assert [formats.percent(x) for x in (None, math.inf, -1e-9)] == ["–", "–", "0.00%"]


def test_a_long_list_of_names_is_cut_and_counted():
    assert formats.listed(["A"]) == "A"
    assert formats.listed(list("ABC")) == "A, B and C"
    assert formats.listed(list("ABCDEFG"), 3) == "A, B and 5 more"


@given(st.text())
def test_one_line_is_short_and_printable(text):
    line = formats.one_line(text, 20)
    assert len(line) <= 20
    assert line.isprintable()


@given(st.lists(st.sampled_from(["</ScRiPt>", "<!--", "<script", '"', "\\", "\u2028", "₹"])))
def test_script_text_keeps_the_string_and_cannot_end_its_script(parts):
    script = script_text("".join(parts))
    assert json.loads(script) == "".join(parts)
    assert not any(mark in script.lower() for mark in ("</script", "<script", "<!--"))
