from tests.ui.conftest import browser, chromium

__all__ = ["browser", "chromium"]
