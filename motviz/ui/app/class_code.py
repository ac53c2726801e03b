"""The QR code that brings a class to the page on the lecturer's screen."""

from typing import ClassVar

import param
import segno
from panel.custom import JSComponent

from motviz.ui._elements import MAKE_ELEMENT

MAX_LINK_LENGTH = 400  # a denser code cannot be scanned across a room


def scannable_link(site: str, query: str) -> tuple[str, str]:
    """The link with its settings if they fit, or else its page alone, and a caption for it."""
    if len(link := f"{site}?{query}") <= MAX_LINK_LENGTH:
        return link, "The code opens this page with these settings."
    caption = "The code opens this page on its example: these settings are too long for it."
    return link.partition("&")[0], caption


class ClassCode(JSComponent):
    """A button that shows while presenting. The code is drawn only while it is on view."""

    site = param.String(doc="The link at which the class reaches the server.")
    query = param.String(doc="Of the page on view, and its settings.")
    opened = param.Boolean()
    picture = param.String(doc="A data URI.")
    caption = param.String()

    _stylesheets: ClassVar[list[str]] = [
        """
        .open { display: var(--presenting, none); font: inherit; font-size: 14px; color: #fff;
                padding: 4px 12px; cursor: pointer; background: none; white-space: nowrap;
                border: 1px solid #fff6; border-radius: 8px; }
        .open:hover { background: #fff2; }
        @media (width < 600px) { .open { display: none; } }
        dialog { border: none; border-radius: 12px; padding: 8px 28px 18px; text-align: center;
                 color: #1b2436; background: #fff; box-shadow: 0 0 0 100vmax #0008; }
        img { display: block; margin: auto; width: min(66vh, 76vw); aspect-ratio: 1;
              image-rendering: pixelated; }
        b { font-size: min(5.5vh, 4vw); overflow-wrap: anywhere; }
        p { margin: 4px 0 10px; font-size: 18px; }
        dialog button { font: inherit; font-size: 16px; padding: 4px 18px; cursor: pointer; }
        """
    ]

    _esm = (
        MAKE_ELEMENT
        + """
    export function render({model, el}) {
      const dialog = make("dialog", {ariaLabel: "The class's link"})
      const picture = make("img", {alt: "The QR code of the link"}), caption = make("p")
      dialog.append(picture, make("b", {textContent: model.site}), caption,
                    make("button", {textContent: "Close", onclick: () => dialog.close()}))
      const button = make("button", {
        className: "open", textContent: "QR code", onclick: () => { model.opened = true },
      })
      dialog.onclose = () => { model.opened = false; button.blur() }  // or Space opens it again
      dialog.onkeydown = event => event.stopPropagation()
      model.on(["picture", "caption"], () => {
        caption.textContent = model.caption
        if (!model.picture) return
        picture.src = model.picture
        if (model.opened && !dialog.open) dialog.showModal()
      })
      el.append(button, dialog)
    }
    """
    )

    @param.depends("opened", "query", watch=True)
    def _draw(self) -> None:
        if not self.opened:
            self.picture = ""
            return
        link, caption = scannable_link(self.site, self.query)
        self.param.update(picture=segno.make_qr(link).png_data_uri(scale=8), caption=caption)
