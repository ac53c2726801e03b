"""The header's navigation, and its switch for presenting."""

from typing import ClassVar

import param
from panel.custom import JSComponent

from motviz.ui._compat import ENLARGE_PLOTS


class Navigation(JSComponent):
    """Plain links: following one frees this page's work, and Back returns to its settings.

    Those that do not fit go into a menu.
    """

    links: param.List = param.List(doc="The title and the address of each page.")
    current = param.String(doc="The title of the page on view.")

    _stylesheets: ClassVar[list[str]] = [
        """
        :host { min-width: 0; }
        nav, .bar { display: flex; align-items: center; gap: clamp(12px, 1.45vw, 28px); }
        nav { margin-left: clamp(12px, 1.7vw, 28px); font-size: 15px; white-space: nowrap;
              contain: inline-size; }
        .bar:empty { display: none; }
        a, summary { color: #fff; opacity: .75; text-decoration: none; padding: 8px 2px;
                     cursor: pointer; border-bottom: 2px solid transparent; }
        a:hover, summary:hover, [aria-current], .here { opacity: 1; border-color: #fff; }
        details { position: relative; min-width: 0; }
        summary { overflow: hidden; text-overflow: ellipsis; }
        .menu { position: absolute; top: 100%; right: 0; display: grid; max-height: 80vh;
                overflow-y: auto; padding: 6px 0; border-radius: 0 0 8px 8px;
                background: var(--header-colour); box-shadow: 0 4px 12px #0006; }
        .bar:empty + details .menu { right: auto; left: -16px; }
        .menu a { padding: 11px 18px; border: none; }
        .menu :is(a:hover, [aria-current]) { background: #fff2; }
        """
    ]

    _esm = """
    const FEWEST = 3  // a shorter bar would look like the whole list
    export function render({model}) {
      const make = (tag, parent, fields) =>
        parent.appendChild(Object.assign(document.createElement(tag), fields))
      const nav = document.createElement("nav"), bar = make("div", nav, {className: "bar"})
      const more = make("details", nav), label = make("summary", more)
      const menu = make("div", more, {className: "menu"})
      const draw = () => {
        bar.replaceChildren()
        menu.replaceChildren()
        for (const [textContent, href] of model.links)
          make("a", bar, {textContent, href,
                          ariaCurrent: textContent == model.current ? "page" : null})
        label.textContent = "More"
        more.hidden = bar.offsetWidth <= nav.offsetWidth
        more.style.flex = "none"
        const crowded = () => nav.scrollWidth > nav.offsetWidth || bar.children.length < FEWEST
        more.open = false
        while (!more.hidden && bar.lastChild && crowded()) menu.prepend(bar.lastChild)
        if (!bar.lastChild) [label.textContent, more.style.flex] = [model.current, ""]
        label.className = menu.querySelector("[aria-current]") ? "here" : ""
      }
      nav.onkeydown = event => { if (event.key == "Escape") more.open = false }
      document.addEventListener("click", event => {
        if (!event.composedPath().includes(more)) more.open = false
      })
      model.on("links", draw)
      new ResizeObserver(() => requestAnimationFrame(draw)).observe(nav)
      return nav
    }
    """


class PresentButton(JSComponent):
    """Hides the controls, and enlarges type and lines. It does not reload, so an upload stays.

    The theme's sheets and the layout read the CSS variables that it sets.
    """

    value = param.Boolean()

    _stylesheets: ClassVar[list[str]] = [
        """
        button { font: inherit; font-size: 14px; padding: 4px 12px; color: #fff; cursor: pointer;
                 background: none; border: 1px solid #fff6; border-radius: 8px; }
        button:hover { background: #fff2; }
        button[aria-pressed=true] { background: #fff; color: var(--header-colour); }
        """
    ]

    _esm = (
        ENLARGE_PLOTS
        + """
    const TYPE = 1.35, LINES = 1.7  // times their usual size, for the back row
    const LOOK = {"--type": TYPE, "--controls": "none", "--taller-text": "36px",
                  "font-size": "120%"}
    export function render({model}) {
      enlargePlots(() => model.value ? TYPE : 1, () => model.value ? LINES : 1)
      const button = Object.assign(document.createElement("button"), {
        textContent: "Present", title: "Hide the controls, and enlarge type and lines",
        onclick: () => { model.value = !model.value },
      })
      const apply = () => {
        button.ariaPressed = model.value
        for (const [name, value] of Object.entries(LOOK))
          document.documentElement.style.setProperty(name, model.value ? value : "")
      }
      model.on("value", () => {
        apply()
        for (const view of Bokeh.index.all_views())
          if (view.model.type == "Figure") view.invalidate_layout()
      })
      apply()
      return button
    }
    """
    )
