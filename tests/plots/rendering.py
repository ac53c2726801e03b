import holoviews as hv


def rendered(plot):
    """The columns that Bokeh draws, one dict for each layer."""
    return [_columns(layer) for layer in hv.render(plot, backend="bokeh").renderers]


def _columns(layer):
    # HoloViews moves a constant column out of the data and into the glyph.
    constants = {"alpha": "line_alpha", "color": "line_color"}
    styles = {name: getattr(layer.glyph, style, None) for name, style in constants.items()}
    return styles | dict(layer.data_source.data)
