"""JavaScript that the scripts of several components begin with."""

MAKE_ELEMENT = """
    const make = (tag, fields, ...children) => {
      const element = Object.assign(document.createElement(tag), fields)
      element.append(...children)
      return element
    }
"""
