"""The layout that all pages share."""

from collections.abc import Sequence
from typing import Any

import panel as pn
import panel_material_ui as pmui

from motviz.ui.app.theme import MATERIAL_THEME, html_pane

STICKY = {"position": "sticky", "top": "2px", "z-index": "2"}  # controls stay in view


def page_layout(
    question: str, mathematics: str, controls: Sequence[Any], content: Sequence[Any]
) -> tuple[pn.viewable.Viewable, pn.Column]:
    """Controls on the left and the answer on the right. Return the whole, and the answer's part."""
    folded = f"<details><summary>The mathematics</summary>{mathematics}</details>"
    introduction = html_pane(f'<h1 class="question">{question}</h1>{folded if mathematics else ""}')
    column = pn.Column(*controls, width=250, margin=(0, 6, 0, 0), styles=STICKY)
    body = pn.Column(introduction, *content, sizing_mode="stretch_width")
    parts = [column, body] if controls else [body]
    whole = pmui.Row(
        *parts, sizing_mode="stretch_width", margin=(2, 6), theme_config=MATERIAL_THEME
    )
    return whole, body
