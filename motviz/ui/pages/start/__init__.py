"""The start page: what multimarginal optimal transport is, and what each page asks."""

from motviz.ui.pages.start.page import StartPage

__all__ = ["StartPage"]
