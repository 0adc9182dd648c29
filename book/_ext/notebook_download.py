"""Offer each executed page as a notebook."""


def setup(app):
    return {"parallel_read_safe": True, "parallel_write_safe": True}
