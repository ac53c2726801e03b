"""The dashboard, for `panel serve apps/`."""

import panel as pn

from motviz.ui import dashboard

# Under /apps/, with the slash, the browser looks for static files one level too deep.
session = pn.state.curdoc.session_context
if session and session.token_payload.get("trailing_slash"):
    pn.state.rel_path = ".."

dashboard().servable(title="motviz")
