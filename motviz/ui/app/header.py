"""The header's navigation, and its switch for presenting."""

from typing import ClassVar

import param
from panel.custom import JSComponent

from motviz.ui._compat import ENLARGE_PLOTS
from motviz.ui._elements import MAKE_ELEMENT


class Navigation(JSComponent):
    """Plain links: following one frees this page's work, and Back returns to its settings.

    The applications share one menu. On a narrow screen it holds the other pages too.
    """

    links: param.List = param.List(
        doc="The name, the title and the address of each page, and whether it is an application."
    )
    current = param.String(doc="The name of the page on view.")

    _stylesheets: ClassVar[list[str]] = [
        """
        :host { min-width: 0; }
        nav { container-type: inline-size; margin-left: clamp(12px, 1.7vw, 28px); display: flex;
              align-items: center; gap: 24px; font-size: 15px; white-space: nowrap; }
        a, summary { color: #fff; opacity: .8; text-decoration: none; padding: 8px 2px;
                     cursor: pointer; border-bottom: 2px solid transparent; }
        a:hover, summary:hover, [aria-current], .here { opacity: 1; border-color: #fff; }
        :focus-visible { opacity: 1; outline: 2px solid #8fc1ff; outline-offset: -2px; }
        details { position: relative; min-width: 0; }
        summary { display: flex; align-items: center; gap: 8px; }
        summary::-webkit-details-marker { display: none; }
        summary::after { content: ""; margin-top: 6px; border: 5px solid transparent;
                         border-top-color: currentColor; }
        summary span, .menu a { overflow: hidden; text-overflow: ellipsis; }
        .here .group { flex: none; opacity: .8; }
        .here .group::after { content: ":"; }
        .menu { position: absolute; top: 100%; left: -16px; width: max-content; min-width: 100%;
                max-width: calc(100vw - 110px); max-height: calc(100dvh - 64px); overflow-y: auto;
                padding: 6px 0; border: 1px solid #fff3; border-radius: 8px;
                background: var(--header-colour); box-shadow: 0 4px 12px #0006; }
        .menu a { display: block; padding: 10px 18px; border: none; }
        .menu :is(a:hover, [aria-current]) { background: #fff2; }
        .menu p { margin: 6px 0 0; padding: 12px 18px 4px; border-top: 1px solid #fff3;
                  color: #fffa; font-size: 11px; font-weight: 700; letter-spacing: .08em;
                  text-transform: uppercase; }
        @container (width >= 540px) {
          .narrow, summary:not(.here) .page { display: none; }
        }
        @container (width < 540px) {
          nav > a, .group { display: none; }
        }
        """
    ]

    _esm = (
        MAKE_ELEMENT
        + """
    export function render({model}) {
      const nav = make("nav", {ariaLabel: "Pages"}), details = make("details")
      const summary = make("summary"), menu = make("div", {className: "menu"})
      details.append(summary, menu)
      const link = ({name, title, href}) =>
        make("a", {href, ariaCurrent: name == model.current ? "page" : null}, title)
      const draw = () => {
        const applications = model.links.filter(page => page.application)
        const others = model.links.filter(page => !page.application)
        const current = model.links.find(page => page.name == model.current)
        summary.className = current?.application ? "here" : ""
        summary.replaceChildren(make("span", {className: "group"}, "Applications"),
                                make("span", {className: "page"}, current?.title ?? ""))
        menu.replaceChildren(
          make("div", {className: "narrow"}, ...others.map(link), make("p", {}, "Applications")),
          ...applications.map(link))
        const plain = others.map(link), place = model.links.findIndex(page => page.application)
        nav.replaceChildren(...plain.slice(0, place), details, ...plain.slice(place))
      }
      details.onkeydown = event => {
        if (event.key == "Escape") {
          details.open = false
          summary.focus()
        } else if (["ArrowDown", "ArrowUp", "Home", "End"].includes(event.key)) {
          event.preventDefault()
          details.open = true
          const shown = [...menu.querySelectorAll("a")].filter(item => item.offsetParent)
          const at = shown.indexOf(event.target)
          const next = {ArrowDown: at + 1, ArrowUp: Math.max(at, 0) - 1, Home: 0, End: -1}
          shown.at(next[event.key] % shown.length).focus()
        }
      }
      for (const kind of ["pointerdown", "focusin"])
        document.addEventListener(kind, event => {
          if (!event.composedPath().includes(details)) details.open = false
        })
      // A move of the focus inside one shadow root does not reach the document.
      nav.addEventListener("focusin", event => { details.open &&= details.contains(event.target) })
      model.on(["links", "current"], draw)
      draw()
      return nav
    }
    """
    )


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
    const LOOK = {"--type": TYPE, "--controls": "none", "--presenting": "block",
                  "--taller-text": "36px",
                  "font-size": "120%"}
    export function render({model}) {
      enlargePlots(() => model.value ? TYPE : 1, () => model.value ? LINES : 1)
      const button = Object.assign(document.createElement("button"), {
        textContent: "Present", title: "Hide the controls, and enlarge type and lines",
        onclick: event => {
          model.value = !model.value
          if (event.detail) button.blur()  // after a click, Space must play, and not click again
        },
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
