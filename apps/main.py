"""The dashboard, for `panel serve apps/`."""

import panel as pn

from motviz.ui import dashboard

# Under /apps/, with the slash, the browser looks for static files one level too deep.
if pn.state.location and pn.state.location.pathname.endswith("/"):
    pn.state.rel_path = ".."

dashboard().servable(title="motviz")
